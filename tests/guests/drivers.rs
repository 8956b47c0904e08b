//! What the kernel offers those who write drivers.

use std::fs;
use std::path::Path;
use std::process::Command;

use millrace::guests::{Cache, Guest};
use tempfile::TempDir;

use super::gdb::Target;
use super::support::{shell, text};
use super::{PROMPT, run};

/// Builds `hello.ko` in `folder` as the manual does, for the kernel that `options` choose.
pub fn build_module(folder: &Path, options: &[&str]) {
    let source = r#"
        #include <linux/module.h>
        #include <linux/utsname.h>
        static int __init greet(void) { pr_err("hello from %s\n", init_utsname()->release); return 0; }
        module_init(greet);
        MODULE_LICENSE("GPL");"#;
    fs::write(folder.join("hello.c"), source).unwrap();
    fs::write(folder.join("Kbuild"), "obj-m := hello.o").unwrap();
    let line = r#"eval "$("$0" images env linux "$@")" && make -s -C "$KDIR" M="$PWD""#;
    let mut make = Command::new("sh");
    make.args(["-c", line, env!("CARGO_BIN_EXE_millrace")]).args(options).current_dir(folder);
    assert!(make.status().unwrap().success());
}

pub fn unbind_and_bind_the_screens(options: &[&str]) {
    let each = |what: &str| {
        format!(
            "for each in vga lcd; do cd /sys/bus/platform; \
             basename $(dirname $(grep -l river-$each devices/*/modalias)) \
             >drivers/ma-river-$each/{what}; done; echo {what} $(wc -l </proc/fb)"
        )
    };
    let (unbind, bind) = (each("unbind"), each("bind"));
    let steps = [
        &["--fail-on", "Oops", "--fail-on", "WARNING", "--expect", PROMPT][..],
        // Both are open while their drivers go.
        &["--send", "exec 3>/dev/fb0 4>/dev/fb1", "--wait", "0.3s"],
        &["--send", &unbind, "--expect", "\nunbind 0"],
        &["--send", "echo >&3; exec 3>&- 4>&-", "--expect", "No such device"],
        &["--send", &bind, "--expect", "\nbind 2"],
        &["--type", "echo $(stty size) $(wc -c </dev/fb1)", "--expect-screen", "48 128 768000"],
    ];
    run("linux", &[options, &steps.concat()].concat());
}

/// Linux's own scripts, on the guest whose folder this is.
pub fn ask_the_gdb_scripts(folder: &Path, options: &[&str]) {
    let steps = ["--expect", PROMPT, "--send", "poweroff", "--interactive"];
    let target = Target::start(&folder.join("kernel.elf"), &[&["linux"], options, &steps].concat());
    let source = format!("source {}", text(&folder.join("kernel.elf-gdb.py")));
    let commands = ["break kernel_power_off", "break kernel_halt", "continue", "lx-dmesg", "lx-ps"];
    let log = target.gdb_after(&[&source], &[&commands[..], &["lx-version", "kill"]].concat());
    let ps = [" 1   init\n", "kthreadd\n"];
    log.assert_shows_in_order(&[&["] Run /init as init"], &ps[..], &["Linux version 6."]].concat());
}

#[test]
#[ignore = "needs the linux guest"]
fn the_screens_drivers_let_go_even_of_open_frame_buffers() {
    unbind_and_bind_the_screens(&[]);
}

#[test]
#[ignore = "needs the linux guest and gdb-multiarch"]
fn linuxs_gdb_scripts_work() {
    ask_the_gdb_scripts(&Cache::locate().build(Guest::Linux).unwrap(), &[]);
}

#[test]
#[ignore = "needs the linux guest and gdb-multiarch"]
fn the_kernel_and_a_module_have_their_types() {
    let has_types = |file: &Path, types: &str| {
        let mut gdb = Command::new("gdb-multiarch");
        gdb.args(["-nx", "-batch"]).arg(file);
        gdb.args(types.split(' ').map(|name| format!("-ex=ptype struct {name}")));
        let shown = String::from_utf8(gdb.output().unwrap().stdout).unwrap();
        assert_eq!(shown.matches("type = struct").count(), types.split(' ').count(), "{shown}");
        assert!(!shown.contains("incomplete"), "{shown}");
    };
    has_types(
        &Cache::locate().build(Guest::Linux).unwrap().join("kernel.elf"),
        "module module_sect_attrs module_sect_attr mod_kallsyms task_struct mm_struct thread_info \
         irq_desc irqaction platform_device",
    );
    let folder = TempDir::new().unwrap();
    build_module(folder.path(), &[]);
    let module = folder.path().join("hello.ko");
    has_types(&module, "new_utsname");
    assert!(memchr::memmem::find(&fs::read(module).unwrap(), b".note.gnu.build-id").is_some());
}

#[test]
#[ignore = "needs the linux guest"]
fn ftrace_follows_functions_and_events() {
    let lines = [
        "mount -t tracefs none /sys/kernel/tracing; t=/sys/kernel/tracing",
        "echo 'panel_*' >$t/set_ftrace_filter; echo function >$t/current_tracer",
        "echo 1 >$t/events/irq/irq_handler_entry/enable",
        "echo 1 >/sys/class/leds/led0/brightness; sleep 1; cat $t/trace",
        "echo function_graph >$t/current_tracer",
        "echo 0 >/sys/class/leds/led0/brightness; grep panel_ $t/trace",
    ];
    let linux = shell("linux", &[], &lines);
    for text in ["panel_set_led <-brightness_store", "name=timer", "panel_set_led();"] {
        linux.assert_shows(text);
    }
}

#[test]
#[ignore = "needs the linux guest"]
fn our_drivers_let_go_of_their_devices_and_take_them_back() {
    let each = |what: &str| {
        format!(
            "for each in platform/drivers/ma-river-panel=1fd01000.gpio \
             platform/drivers/ma-river-ps2=1fd01028.keyboard i2c/drivers/ma-river-touch=0-0014; \
             do echo ${{each#*=}} >/sys/bus/${{each%=*}}/{what}; done; sleep 1; \
             echo {what} $(ls /sys/class/input | grep -c event)"
        )
    };
    let (unbind, bind) = (each("unbind"), each("bind"));
    let steps = [
        &["--fail-on", "Oops", "--expect", PROMPT, "--send", &unbind][..],
        &["--expect", "unbind 0", "--switch", "1=down", "--wait", "0.1s", "--send", &bind],
        &["--expect", "\nbind 3", "--type", "cat /sys/class/misc/panel/switches /proc/version"],
        &["--expect-screen", "Linux version", "--expect-screen", "02     "],
    ];
    run("linux", &steps.concat());
}

#[test]
#[ignore = "needs the linux guest"]
fn the_screens_drivers_can_be_left_out() {
    let options = ["--append", "initcall_blacklist=lcd_driver_init,vga_driver_init"];
    shell("linux", &options, &["echo screens: $(wc -l </proc/fb)"]).assert_shows("screens: 0");
}

#[test]
#[ignore = "needs the linux guest"]
fn the_kernel_has_its_aids_to_debugging() {
    let lines = [
        "mount -t debugfs none /sys/kernel/debug",
        "echo 'file *xilinx* +p' >/sys/kernel/debug/dynamic_debug/control",
        "grep -q ' =p ' /sys/kernel/debug/dynamic_debug/control",
        "echo m >/proc/sysrq-trigger; dmesg | grep -q 'Show Memory'",
        "test -d /sys/bus/platform/drivers/uio_pdrv_genirq",
        "devmem 0x1fe40014",
    ];
    shell("linux", &[], &lines).assert_shows("0x000000");
}
