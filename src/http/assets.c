#include "http/assets.h"

#include "base/error.h"
#include "base/text.h"

static const unsigned char chart_js[] = {
#include "page/chart.js.inc"
};
static const unsigned char icon_svg[] = {
#include "page/icon.svg.inc"
};
static const unsigned char index_html[] = {
#include "page/index.html.inc"
};
static const unsigned char page_css[] = {
#include "page/page.css.inc"
};
static const unsigned char page_js[] = {
#include "page/page.js.inc"
};

const struct asset *asset_find(const char *path)
{
    static const struct asset assets[] = {
        {"/", "text/html; charset=utf-8", index_html, sizeof index_html},
        {"/chart.js", "text/javascript; charset=utf-8", chart_js, sizeof chart_js},
        {"/icon.svg", "image/svg+xml", icon_svg, sizeof icon_svg},
        {"/page.css", "text/css; charset=utf-8", page_css, sizeof page_css},
        {"/page.js", "text/javascript; charset=utf-8", page_js, sizeof page_js},
    };
    for (size_t i = 0; i < COUNT_OF(assets); i++) {
        if (text_equal(path, assets[i].path)) {
            return &assets[i];
        }
    }
    return NULL;
}
