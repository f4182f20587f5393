#include "cli/table.h"

#include "base/text.h"

#include <assert.h>
#include <locale.h>
#include <stdarg.h>
#include <stdlib.h>
#include <wchar.h>

enum {
    GAP = 2,
    ESCAPE_BYTES = sizeof "\\x1b" - 1, /* The most that one byte can grow to. */
};

/** wcwidth() knows wide and combining characters only in a UTF-8 locale. */
static size_t character_width(uint32_t character)
{
    static locale_t utf8;

    utf8 = utf8 ? utf8 : newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    locale_t before = uselocale(utf8);
    int width = wcwidth((wchar_t)character);
    uselocale(before);
    return width < 0 ? 1 : (size_t)width;
}

/** The columns of a terminal that printable UTF-8 takes. */
static size_t text_width(const char *text)
{
    size_t width = 0;
    for (const char *end = text + strlen(text); text < end;) {
        uint32_t character;
        text += utf8_decode(text, (size_t)(end - text), &character);
        width += character < 0x80 ? 1 : character_width(character);
    }
    return width;
}

static void add_cell(struct table *table, const char *text)
{
    assert(table->columns > 0 && table->columns <= TABLE_MOST_COLUMNS);
    size_t room = strlen(text) * ESCAPE_BYTES + 1;
    char *cell = buffer_extend(&table->cells, room);
    if (!cell) {
        return;
    }
    text_make_printable(text, cell, room);
    table->cells.length -= room - (strlen(cell) + 1);

    size_t *widest = &table->widths[table->cell_count++ % table->columns];
    size_t width = text_width(cell);
    *widest = width > *widest ? width : *widest;
}

void table_cell(struct table *table, const char *format, ...)
{
    char *text;
    va_list args;

    va_start(args, format);
    if (vasprintf(&text, format, args) < 0) {
        table->cells.failed = true;
    } else {
        add_cell(table, text);
        free(text);
    }
    va_end(args);
}

void table_cells(struct table *table, const char *const *texts)
{
    for (; *texts; texts++) {
        add_cell(table, *texts);
    }
}

/** @return The next row's first cell. */
static const char *print_row(const struct table *table, const char *cell, FILE *out)
{
    size_t owed = (size_t)table->indent; /* Spaces wait for text, so that no line ends in them. */

    for (size_t column = 0; column < table->columns; column++, cell += strlen(cell) + 1) {
        size_t padding = table->widths[column] - text_width(cell);
        size_t before = table->flush_right & 1U << column ? padding : 0;

        owed += before;
        if (*cell) {
            fprintf(out, "%*s%s", (int)owed, "", cell);
            owed = 0;
        }
        owed += padding - before + GAP;
    }
    fputc('\n', out);
    return cell;
}

int table_finish(struct table *table, FILE *out)
{
    const char *cell = table->cells.data;
    int status = buffer_status(&table->cells);

    for (size_t row = 0; status == 0 && row < table->cell_count / table->columns; row++) {
        cell = print_row(table, cell, out);
    }
    buffer_free(&table->cells);
    return status;
}
