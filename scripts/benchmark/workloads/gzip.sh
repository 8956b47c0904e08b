# shellcheck shell=dash disable=SC2034
# Compress 3 MB of text, expand it and compare. Table look-ups and branches that follow the data.
seq 100000 >part
cat part part part part part >data
expected=same

work() {
    gzip <data >data.gz && gunzip <data.gz | cmp - data && echo same
}
