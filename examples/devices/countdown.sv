// A timer with an AXI4-Lite port. It counts COUNT down, and interrupts when that reaches 0.
module countdown #(
    parameter logic [31:0] ID = 32'h0
) (
    input  logic        s_axi_aclk,
    input  logic        s_axi_aresetn,
    input  logic [ 3:0] s_axi_awaddr,
    input  logic        s_axi_awvalid,
    output logic        s_axi_awready,
    input  logic [31:0] s_axi_wdata,
    input  logic        s_axi_wvalid,
    output logic        s_axi_wready,
    output logic        s_axi_bvalid,
    input  logic        s_axi_bready,
    input  logic [ 3:0] s_axi_araddr,
    input  logic        s_axi_arvalid,
    output logic        s_axi_arready,
    output logic [31:0] s_axi_rdata,
    output logic        s_axi_rvalid,
    input  logic        s_axi_rready,
    output logic        irq
);
  logic [31:0] count;

  // A write is taken once both its address and its data are there.
  wire writes = s_axi_awvalid && s_axi_wvalid && !s_axi_bvalid;
  wire reads = s_axi_arvalid && !s_axi_rvalid;
  assign {s_axi_awready, s_axi_wready, s_axi_arready} = {writes, writes, reads};

  always_ff @(posedge s_axi_aclk) begin
    if (count != 0) count <= count - 1;
    if (writes && s_axi_awaddr == 4) count <= s_axi_wdata;
    if (writes && s_axi_awaddr == 8 && s_axi_wdata[0]) irq <= 0;
    if (count == 1) irq <= 1;

    if (reads) s_axi_rdata <= s_axi_araddr == 0 ? ID : s_axi_araddr == 4 ? count : 32'(irq);
    s_axi_bvalid <= writes || s_axi_bvalid && !s_axi_bready;
    s_axi_rvalid <= reads || s_axi_rvalid && !s_axi_rready;

    if (!s_axi_aresetn) {count, irq, s_axi_bvalid, s_axi_rvalid} <= 0;
  end
endmodule
