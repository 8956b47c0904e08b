// Once the countdown has ended, reads four words at 0x1000 in a burst, writes them inverted to
// 0x2000, and interrupts. Its ports are named in another style than the example's.
module inverter (
    input clk_i, rst_i,
    input [31:0] cfg_awaddr_i, cfg_wdata_i, cfg_araddr_i,
    input cfg_awvalid_i, cfg_wvalid_i, cfg_bready_i, cfg_arvalid_i, cfg_rready_i,
    output cfg_awready_o, cfg_wready_o, cfg_bvalid_o, cfg_arready_o, cfg_rvalid_o,
    output [31:0] cfg_rdata_o,

    output [31:0] M_AXI_ARADDR, M_AXI_AWADDR,
    output [7:0] M_AXI_ARLEN, M_AXI_AWLEN, M_AXI_WSTRB,
    output logic M_AXI_ARVALID, M_AXI_AWVALID,
    output M_AXI_RREADY, M_AXI_WVALID, M_AXI_BREADY,
    output [63:0] M_AXI_WDATA,
    input [63:0] M_AXI_RDATA,
    input M_AXI_ARREADY, M_AXI_AWREADY, M_AXI_RVALID, M_AXI_RLAST, M_AXI_WREADY, M_AXI_BVALID,
    output logic done_no
);
  logic go, has_begun;
  countdown timer (
      clk_i, !rst_i, cfg_awaddr_i[3:0], cfg_awvalid_i, cfg_awready_o, cfg_wdata_i, cfg_wvalid_i,
      cfg_wready_o, cfg_bvalid_o, cfg_bready_i, cfg_araddr_i[3:0], cfg_arvalid_i, cfg_arready_o,
      cfg_rdata_o, cfg_rvalid_o, cfg_rready_i, go
  );

  assign {M_AXI_ARADDR, M_AXI_ARLEN, M_AXI_AWADDR, M_AXI_AWLEN} = {32'h1000, 8'd1, 32'h2000, 8'd1};
  assign {M_AXI_WDATA, M_AXI_WVALID, M_AXI_RREADY} = {~M_AXI_RDATA, M_AXI_RVALID, M_AXI_WREADY};
  assign {M_AXI_WSTRB, M_AXI_BREADY} = {M_AXI_RLAST ? 8'hdf : 8'hff, 1'b1};

  always_ff @(posedge clk_i) begin
    has_begun <= go;
    M_AXI_ARVALID <= go && !has_begun || M_AXI_ARVALID && !M_AXI_ARREADY;
    M_AXI_AWVALID <= M_AXI_RVALID && M_AXI_RLAST || M_AXI_AWVALID && !M_AXI_AWREADY;
    if (M_AXI_BVALID) done_no <= 0;
    if (rst_i) {M_AXI_ARVALID, M_AXI_AWVALID, done_no} <= 1;
  end
endmodule
