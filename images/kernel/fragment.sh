# shellcheck shell=sh

# unmet_settings FRAGMENT CONFIG: prints the lines of FRAGMENT that CONFIG does not bear out, by
# number and with what it has instead. As with grep, the status says whether there were any.
unmet_settings() {
    awk '
        function parse(line) {
            sub(/[ \t\r]+$/, "", line)
            if (line ~ /^# CONFIG_[A-Za-z0-9_]+ is not set$/) line = $2 "=n"
            text = line
            name = substr(line, 1, index(line, "=") - 1)
            value = substr(line, index(line, "=") + 1)
            return line !~ /^[ \t]*(#|$)/
        }
        NR == FNR { if (parse($0)) actual[name] = value; next }
        parse($0) {
            if (name !~ /^CONFIG_[A-Za-z0-9_]+$/) why = "this is no setting"
            else if (name in actual) why = actual[name] == value ? "" : "it came out as " actual[name]
            else why = value == "n" ? "" : "there is no such option, or what it depends on is off"
            if (why) { printf "%d: %s (%s)\n", FNR, text, why; found = 1 }
        }
        END { exit !found }
    ' "$2" "$1"
}

# unknown_options FRAGMENT TREE: prints the names in FRAGMENT that no Kconfig file of TREE defines.
# A misspelt one that is turned off passes the test above.
unknown_options() {
    find -L "$2" -name 'Kconfig*' -type f \
        -exec awk '$1 == "config" || $1 == "menuconfig" { print "CONFIG_" $2 }' {} + >options
    grep -oE '^(# )?CONFIG_\w+(=| is not set)' "$1" | grep -oE 'CONFIG_\w+' | grep -vxFf options
}
