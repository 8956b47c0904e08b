# shellcheck shell=dash disable=SC2034
# Runs in the guest: run.sh WORKLOAD TIMES. The host times the stretch between the two markers.
#
# A workload sets `expected` and defines `work`, which must print just that. Whatever else it does
# when it is sourced is preparation, and is not timed.
here=${0%/*}
# By its full path, an applet runs in a process of its own.
applets=${APPLETS:-/usr/bin}
cd "${TMPDIR:-/tmp}" || exit
expected=
# shellcheck source=/dev/null
. "$here/workloads/$1.sh"

result=$expected left=$2
echo "<start>"
while [ "$left" -gt 0 ] && [ "$result" = "$expected" ]; do
    result=$(work) left=$((left - 1))
done
echo "<stop>"
if [ "$result" = "$expected" ]; then
    echo "<correct><end>"
else
    echo "expected $expected, got $result<end>"
fi
