# Bash completion for Shoal's programs.
# Flags, and what each takes, are read from the program's own --help.
# shellcheck shell=bash

_shoal_words() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$current")
}

# Offers folders, and the files whose names match the pattern.
_shoal_files() {
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -o plusdirs -f -X "!$1" -- "$current")
}

_shoal_value() {
    case $1 in
    *AGENT) _shoal_words "squidback coflo room-adaptive lar ecosystemics riti order-from-noise" ;;
    *WHEN) _shoal_words "boot trigger" ;;
    --config\ *) _shoal_files '*.ini' ;;
    --patch\ *) _shoal_files '*.xml' ;;
    *CSV) _shoal_files '*.[cC][sS][vV]' ;;
    *FILE | *WAV) _shoal_files '*' ;;
    *DIR) _shoal_files '' ;;
    esac
}

_shoal() {
    local program=${1/#\~/$HOME} current=$2 previous=$3 help value
    COMPREPLY=()
    help=$("$program" --help 2>/dev/null) || return
    if [[ $previous =~ ^--[a-z-]+$ ]] && value=$(grep -oE -e "^  $previous [A-Z]+" <<<"$help"); then
        _shoal_value "${value#  }"
    elif [[ $current != -* && $program == *shoal-@(rehearse|phones) ]]; then
        _shoal_files '*.ini'
    elif [[ $current != -* && $program == *shoal-coordinator && $COMP_CWORD == 1 ]]; then
        _shoal_words "status test-alert backup"
    else
        _shoal_words "$(grep -oE '^  --[a-z-]+(, --[a-z-]+)*' <<<"$help" | tr , ' ')"
    fi
}

complete -F _shoal shoal-node shoal-coordinator shoal-rehearse shoal-phones
