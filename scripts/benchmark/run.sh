# shellcheck shell=dash
# Runs in the guest: run.sh WORKLOAD [dry]. The host times the stretch between the two markers.
#
# A workload sets `expected` and defines `work`, which must print just that. Whatever else it does
# when it is sourced is preparation, and is not timed. A dry run leaves out only the work.
cd /tmp || exit
expected=
# shellcheck source=/dev/null
. "/benchmark/workloads/$1.sh"

result=$expected
echo "<start>"
[ "${2:-}" = dry ] || result=$(work)
echo "<stop>"
if [ "$result" = "$expected" ]; then
    echo "<correct><end>"
else
    echo "expected $expected, got $result<end>"
fi
