"""The package against the `linux` guest."""

from collections.abc import Callable
from pathlib import Path

from millrace import Machine

Start = Callable[..., Machine]
READ_SWITCHES = "cat /sys/class/misc/panel/switches"


def is_lit(linux: Machine, y: int) -> bool:
    return any(linux.pixel("lcd", x, y) for x in range(120, 360, 3))


def test_a_switch_a_tap_and_the_way_back(start_machine: Start, tmp_path: Path) -> None:
    linux = start_machine("linux")
    linux.expect("~ # ")
    linux.ask("wireframe &")
    linux.wait(0.5)
    linux.save(tmp_path / "spinning")

    linux.switch(2, down=True)
    assert linux.ask(READ_SWITCHES) == "04"
    linux.touch(240, 150)
    linux.wait(1)
    assert is_lit(linux, 150) and not is_lit(linux, 450)

    linux.restore(tmp_path / "spinning")
    assert is_lit(linux, 450) and not is_lit(linux, 150)
    assert linux.ask(READ_SWITCHES) == "00"


def test_the_keypad_reaches_its_driver(start_machine: Start) -> None:
    linux = start_machine("linux")
    linux.expect("~ # ")
    device = "$(grep -l panel /sys/class/input/event*/device/name | cut -d/ -f5)"
    linux.send(f"""cat /dev/input/{device} | hexdump -ve '"event" 8/2 " %d" "\\n"'""")
    linux.wait(0.5)
    linux.keypad(5)
    btn_trigger_happy1 = 704
    for value in (1, 0):
        event = linux.expect_regex(r"^event( -?\d+){4} 1 .*")
        assert event.endswith(f" {btn_trigger_happy1 + 5} {value} 0")


def test_an_answer_is_whole_whatever_the_line_holds(start_machine: Start) -> None:
    linux = start_machine("linux")
    linux.expect("~ # ")
    assert linux.ask("echo one; : ~ # a comment") == "one"
    assert linux.ask("printf " + "ab" * 100) == "ab" * 100


def test_the_card_and_the_folder_follow_a_restore(start_machine: Start, tmp_path: Path) -> None:
    card, folder = tmp_path / "card.img", tmp_path / "folder"
    card.write_bytes(b"AAAA".ljust(1 << 20, b"\0"))
    folder.mkdir()
    linux = start_machine("linux", "--sd", card, "--sd-mode", "scratch", "--nfs", folder)
    linux.expect("~ # ")
    linux.ask("udhcpc; mount -t nfs -o nolock 10.90.50.43:/ /mnt; sleep 2")
    linux.save(tmp_path / "mounted")
    linux.ask("echo two >/mnt/b; printf BBBB | dd of=/dev/mmcblk0 conv=fsync")
    assert linux.ask("head -c 4 /dev/mmcblk0") == "BBBB"

    linux.restore(tmp_path / "mounted")
    linux.ask("echo three >/mnt/c")
    assert [(folder / name).read_text() for name in "bc"] == ["two\n", "three\n"]
    assert linux.ask("head -c 4 /dev/mmcblk0") == "AAAA"


def test_a_card_goes_in_and_comes_out(start_machine: Start, tmp_path: Path) -> None:
    image = tmp_path / "card=1.img"
    image.write_bytes(b"first line\n".ljust(1 << 20, b"\0"))
    linux = start_machine("linux")
    linux.expect("~ # ")
    linux.insert_card(image, "ro")
    linux.wait(2)
    assert linux.ask("head -n 1 /dev/mmcblk0") == "first line"
    linux.eject_card()
    linux.wait(2)
    assert linux.ask("ls /sys/block | grep -c mmc") == "0"
    linux.insert_card()
    linux.wait(2)
    assert linux.ask("cat /sys/block/mmcblk0/ro") == "1"
