#include "client/password.h"

#include "base/textfile.h"

#include <signal.h>
#include <stdio.h>
#include <termios.h>
#include <unistd.h>

enum {
    INPUT_MOST_BYTES = 4096
};

static struct termios terminal;

static int keep_first_line(struct buffer *out)
{
    size_t length = strcspn(buffer_text(out), "\r\n");

    if (length < out->length && out->data[length] == '\0') {
        return fail(YEV_EINVAL, "the password holds a NUL");
    }
    out->length = length;
    return buffer_status(out);
}

int password_from_file(const char *path, struct buffer *out)
{
    int status = text_file_read(path, INPUT_MOST_BYTES, out);
    if (status == 0 && (status = keep_first_line(out)) == 0 && out->length == 0) {
        status = fail(YEV_EINVAL, "%s has no password on its first line", path);
    }
    return status;
}

static void show_typing_and_end(int number)
{
    tcsetattr(STDIN_FILENO, TCSANOW, &terminal);
    signal(number, SIG_DFL);
    raise(number);
}

int password_from_input(const char *prompt, struct buffer *out)
{
    struct text_reader reader = {.fd = STDIN_FILENO};
    bool is_terminal = tcgetattr(STDIN_FILENO, &terminal) == 0;
    int status = 0;

    if (is_terminal) {
        struct termios hidden = terminal;
        hidden.c_lflag = (hidden.c_lflag & ~(tcflag_t)ECHO) | ECHONL;
        signal(SIGINT, show_typing_and_end);
        tcsetattr(STDIN_FILENO, TCSAFLUSH, &hidden);
        fputs(prompt, stderr);
    }
    while (status == 0 && !reader.ended && out->length < INPUT_MOST_BYTES &&
           !strchr(buffer_text(out), '\n')) {
        status = text_reader_read(&reader, out);
    }
    if (is_terminal) {
        tcsetattr(STDIN_FILENO, TCSANOW, &terminal);
        signal(SIGINT, SIG_DFL);
    }
    return status != 0 ? status : keep_first_line(out);
}
