//! Mistakes in driving devices.

use super::*;

const INTC: u32 = 0xBFB0_0000;
const IIC: u32 = 0xBFA0_0000;
const SPI: u32 = 0xBFE8_0000;
const GPIO: u32 = 0xBFD0_1000;
const ETHERNET: u32 = 0xBFF0_0000;

#[test]
fn an_unmapped_address() {
    check("unmapped", "0x1fe50000", [0xBFE5_0000, UART + 0x14].map(|at| code().read(at)));
    check("unmapped", "vga +0x0", [VGA - 0x3000, VGA].map(|at| code().write(at, 0)));
}

#[test]
fn a_wrong_width() {
    for (address, name) in [(GPIO, "gpio LED"), (VGA, "vga MODE"), (ETHERNET + 8, "TXPING[0x8]")] {
        check("access-width", name, [SB, SW].map(|store| code().access(store, ZERO, address)));
    }
    check("access-width", "uart THR+3", [3, 0].map(|lane| code().access(SB, ZERO, UART + lane)));
    let narrow = [LW, LBU].map(|load| code().access(load, T1, UART + 4));
    check_with(" --set uart.stride=1", "access-width", "MCR", narrow);
}

#[test]
fn a_register_that_goes_only_one_way() {
    check("read-only", "gpio KEYSW", [4, 8].map(|offset| code().write(GPIO + offset, 1)));
    check("write-only", "vga MODE", [VGA, LCD].map(|mode| code().read(mode)));
    check("write-only", "GPIO register", [LCD + 4, GPIO + 4].map(|at| code().read(at)));
    check("rom-write", "0xbfc01000", [0xBFC0_1000, 0xA000_1000].map(|at| code().write(at, 1)));
}

#[test]
fn a_uart_that_is_written_faster_than_its_line() {
    let send = |wait: Code| code().repeat(3, wait.write(UART, 0x21));
    check("fifo-overrun", "LSR.THRE", [code(), code().read(UART + 0x14)].map(send));
    let burst = |count| code().write(UART + 8, 1).repeat(count, code().write(UART, 0x21));
    check("fifo-overrun", "LSR.THRE", [18, 17].map(burst));
    check_with(" --set uart.real_baud=true", "fifo-overrun", "LSR.THRE", [18, 17].map(burst));
    let looped = |count| code().write(UART + 0x10, 0x10).repeat(count, code().write(UART, 0));
    check("fifo-overrun", "loopback", [2, 1].map(looped));
}

#[test]
fn other_fifos_that_overrun() {
    let fill = |start: &Code, at| [17, 16].map(|n| start.clone().repeat(n, code().write(at, 0)));
    check("fifo-overrun", "TX_FULL", fill(&code(), SPI + 0x68));
    check("fifo-overrun", "DRR", fill(&code().write(SPI + 0x60, 6), SPI + 0x68));
    check("fifo-overrun", "iic TX_FIFO", fill(&code(), IIC + 0x108));
}

#[test]
fn a_transfer_that_cannot_work() {
    let transfer = |mode, address, length| {
        code().write(LCD, mode).write(LCD + 0x18, address).write(LCD + 0x1C, length)
    };
    check("dma-address", "multiple of 64", [0x1020, 0x1040].map(|at| transfer(1, at, 64)));
    check("dma-address", "physical", [0xA000_1000, 0x1000].map(|at| transfer(1, at, 64)));
    check("dma-length", "0x64 to gpio DMALEN", [100, 128].map(|bytes| transfer(1, 0, bytes)));
    check("dma-mode", "MODE", [0, 1].map(|mode| transfer(mode, 0, 64)));
    let show = |address| code().write(VGA + 4, address).write(VGA, 1);
    check("dma-address", "vga DMAADDR", [0x1004, 0x1000].map(show));
    check("dma-address", "vga reads", [0x8000_1000, 0x1000].map(show));
    check("frame-length", "TXPINGLEN", [1519, 1518].map(|n| code().write(ETHERNET + 0x7F4, n)));
}

/// Switches interrupt `line` on after `setup`, and then idles for a while.
fn interrupted(setup: Code, line: u32, handler: Code) -> Code {
    let main = setup.set_cp0(STATUS, PLAIN_STATUS | 0x100 << line | 1).repeat(100_000, code());
    main.halt().at(HANDLER).then(handler).words(&[ERET])
}

#[test]
fn an_interrupt_storm() {
    let countdown = |handler| interrupted(code().write(GPIO + 0x14, 4), 4, handler);
    let handlers = [code().write(GPIO + 0x18, 4), code().write(GPIO + 0x0C, 2)];
    check("unacknowledged-interrupt", "IP4 (gpio) has been taken", handlers.map(countdown));
    let rearm = code().mfc0(K0, 9).words(&[immediate(ADDIU, K0, K0, 100)]).mtc0(K0, COMPARE);
    let timer = |handler| interrupted(code(), 7, handler);
    check("unacknowledged-interrupt", "write to Compare", [code(), rearm].map(timer));
}

#[test]
fn a_uart_is_acknowledged_by_what_its_interrupt_asks_for() {
    let send = || code().read(UART + 0x14).write(UART, 0x21);
    let received = code().write(UART + 0x10, 0x10).write(UART, 0).write(UART + 0x10, 0);
    let enable = |setup: Code, bits| setup.write(UART + 4, bits);
    // Each handler ends the storm after 400 rounds, which it counts in `t2`.
    let rounds = [immediate(ADDIU, T2, T2, -1), immediate(0x05, ZERO, T2, 6), NOP];
    let handler = send().words(&rounds).write(UART + 4, 0);
    let program = |setup: Code| interrupted(setup.li(T2, 400), 3, handler.clone());
    check(
        "unacknowledged-interrupt",
        "IP3 (uart)",
        [enable(received, 1), enable(code(), 2)].map(program),
    );
}

#[test]
fn an_interrupt_that_is_acknowledged_only_in_the_controller() {
    let spi = code().write(SPI + 0x28, 4).write(SPI + 0x1C, 1 << 31).write(SPI + 0x60, 6);
    let setup = code().write(INTC + 8, 4).write(INTC + 0x1C, 3).then(spi).write(SPI + 0x68, 0);
    // Each restart of the LCD holds the CPU up for 22 ms.
    let linger = code().repeat(30, code().write(LCD, 0).repeat(10, code()));
    let program =
        |device: Code| setup.clone().write(INTC + 0x0C, 4).then(device).then(linger.clone());
    let programs = [code(), code().write(SPI + 0x20, 4)].map(program);
    check("unacknowledged-interrupt", "IPISR", programs);
}
