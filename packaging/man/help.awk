# Turn the --help of the page `name` into the sections of a manual page.

function roff(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    while (match(text, /`[^`]*`/)) {
        text = substr(text, 1, RSTART - 1) "\\fB" substr(text, RSTART + 1, RLENGTH - 2) "\\fR" \
            substr(text, RSTART + RLENGTH)
    }
    return (text ~ /^\./ ? "\\&" : "") text
}

function trimmed(text) {
    sub(/^ +/, "", text)
    return text
}

function add(line) {
    body[section] = body[section] line "\n"
}

# An option or a command is its first `width` characters, and then what it does.
function add_item(line, width) {
    add(".TP\n\\fB" roff(substr(line, 1, width)) "\\fR")
    if (length(line) > width) {
        add(roff(trimmed(substr(line, width + 1))))
    }
}

# The first sentence, up to any colon, is the page's line in whatis(1).
function summary(text) {
    sub(/[.:]( .*)?$/, "", text)
    return tolower(substr(text, 1, 1)) substr(text, 2)
}

function print_section(title, before, after) {
    if (body[title] != "") {
        printf ".SH %s\n%s%s%s", title, before, body[title], after
    }
}

NR == 1 || (section == "SYNOPSIS" && /^ /) {
    section = "SYNOPSIS"
    sub(/^Usage:/, "")
    add((NR > 1 ? ".br\n" : "") roff(trimmed($0)))
    next
}
/^Commands:$/ { section = "COMMANDS"; next }
/^Examples?:$/ { section = "EXAMPLES"; next }
/^Exit status: / { section = "EXIT STATUS"; sub(/^Exit status: /, "") }
/^$/ { section = ""; next }

section == "EXAMPLES" { add(roff(substr($0, 3))); next }
section == "COMMANDS" { add_item(trimmed($0), length($1)); next }

# An argument is one word in capitals, or choices apart by bars, one space after its option.
/^(  |      )-/ {
    section = "OPTIONS"
    line = trimmed($0)
    match(line, /^-[-a-zA-Z0-9]+(, -[-a-zA-Z0-9]+)*( ([^ a-z]+|[^ ]+\|[^ ]+)( |$))?/)
    add_item(line, RLENGTH - (substr(line, RLENGTH, 1) == " "))
    next
}
section == "EXIT STATUS" || (section == "OPTIONS" && /^ /) { add(roff(trimmed($0))); next }

{
    if (section != "DESCRIPTION") {
        section = "DESCRIPTION"
        if (prose != "") {
            add(".PP")
        }
    }
    add(roff($0))
    prose = prose $0 " "
}

END {
    printf ".nh\n.ad l\n.SH NAME\n%s \\- %s\n", roff(name), roff(summary(prose))
    print_section("SYNOPSIS")
    print_section("DESCRIPTION")
    print_section("COMMANDS")
    print_section("OPTIONS")
    print_section("EXIT STATUS")
    print_section("EXAMPLES", ".EX\n", ".EE\n")
}
