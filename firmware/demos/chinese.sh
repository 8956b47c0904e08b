#!/bin/sh
# Shows three Tang poems on the VGA console, where each character takes two bitmap cells.
exec >/dev/tty0

# poem COLUMN COLOUR TITLE POET LINE...: draws a framed card.
poem() {
    left="\033[$1G\033[3$2m"
    rule=────────────────────────────────────
    printf '\033[6;1H%b┌%s┐\n' "$left" $rule
    white='\033[37m'
    for line in '' "$3" '' "  $4" '' '' "$white$5" '' "$white$6" '' "$white$7" '' "$white$8" ''; do
        printf '%b│\033[12C%b%b\033[37C│\n' "$left" "$line" "$left"
    done
    printf '%b└%s┘\033[m\n' "$left" $rule
}

printf '\033[H\033[J\n\033[44m\033[K\n'
printf '\033[K   你好，世界！   Hello from Linux %s on Ma-River\n\033[K\033[m' "$(uname -r)"
poem 4 3 '《静夜思》' '李白' '床前明月光，' '疑是地上霜。' '举头望明月，' '低头思故乡。'
poem 46 2 '《登鹳雀楼》' '王之涣' '白日依山尽，' '黄河入海流。' '欲穷千里目，' '更上一层楼。'
poem 88 6 '《春晓》' '孟浩然' '春眠不觉晓，' '处处闻啼鸟。' '夜来风雨声，' '花落知多少。'
printf '\n   Ελληνικά   Русский   ひらがな   カタカナ   ∀x ∈ ℝ: x² ≥ 0   ░▒▓█\n\n'
