# shellcheck shell=bash
# Completion for yev, yevd and yev-rsyslog. It offers what their --help and `yev schema` list.

# _yev_events PROGRAM: print every SOURCE:TAG.
_yev_events() {
    "$1" schema 2>/dev/null | awk '$1 ~ /:/ { print $1 }'
}

# _yev_commands: read a --help, and print the words in lower case that may follow its command.
_yev_commands() {
    awk 'NR == 1 { sub(/^Usage:/, "      "); in_usage = 1 }
         !/^ / { in_usage = 0; in_list = /^Commands:/; next }
         in_list { print $1 }
         in_usage { for (i = 3; i <= NF; i++) if (sub(/^\[?/, "", $i) && sub(/\]?$/, "", $i) &&
                                                  $i ~ /^[a-z]+$/) print $i }'
}

_yev() {
    local cur prev words cword split
    _init_completion -s -n : || return

    # The command and its own command, apart from the options and their arguments.
    local command=("$1") help argument offers at
    help=$("$1" --help 2>/dev/null)
    for ((at = 1; at < cword; at++)); do
        if _yev_commands <<<"$help" | grep -qxF -e "${words[at]}" && ((${#command[@]} < 3)); then
            command+=("${words[at]}")
            help=$("${command[@]}" --help 2>/dev/null)
        fi
    done

    if [[ $prev =~ ^-[-a-z0-9]+$ ]]; then
        argument=$(sed -nE "s/^ +(-., )?$prev(, --[-a-z]+)? ([^ a-z]+|[^ ]+\|[^ ]+)( .*|$)/\3/p" \
            <<<"$help")
    fi
    case $argument in
    FILE) _filedir; return ;;
    DIR) _filedir -d; return ;;
    *'|'*) offers=${argument//|/ } ;;
    ?*) return ;;
    *)
        if $split; then
            return
        elif [[ $cur == -* ]]; then
            offers=$(grep -E '^(  |      )-' <<<"$help" | grep -oE -e '--[a-z][-a-z0-9]*')
        elif [[ ${help%%$'\n'*} == *'[LOG]'* ]]; then
            _filedir
            return
        else
            ((${#command[@]} > 2)) || offers=$(_yev_commands <<<"$help")
            [[ $offers || ${help%%$'\n'*} != *:TAG* ]] || offers=$(_yev_events "$1")
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$offers" -- "$cur")
    __ltrim_colon_completions "$cur"
}

complete -F _yev yev yevd yev-rsyslog
