// A five-stage CPU with the instructions of the board buaa-p5. Branches resolve in decode.
//
// With BUG set, the memory stage's result does not reach the second operand in execute.
module cpu #(
    parameter bit BUG = 0
) (
    input logic clock,
    input logic reset,

    output logic [31:0] fetch_address,
    input  logic [31:0] fetch_word,

    output logic [31:0] data_address,
    input  logic [31:0] load_word,
    output logic        store_enable,
    output logic [31:0] store_word,
    output logic [31:0] store_pc,

    output logic [31:0] write_pc,
    output logic [ 4:0] write_register,  // 0 for none
    output logic [31:0] write_value
);
  typedef enum logic [3:0] {NOP, ADD, SUB, ORI, LUI, LW, SW, BEQ, JAL, JR} op_t;

  // An instruction on its way. All zeros is a bubble.
  typedef struct packed {
    op_t op;
    logic [4:0] rs, rt, destination;
    logic [31:0] pc, a, b, result;
    logic [15:0] immediate;
  } stage_t;

  logic [31:0] registers[32];
  logic [31:0] decode_pc, word;
  stage_t decoded, execute, executed, memory, write_back;

  // The newest value of a register, as far as the two last stages know.
  function automatic logic [31:0] forward(logic [4:0] number, logic [31:0] old, logic from_memory);
    if (number == 0) return 0;
    if (from_memory && number == memory.destination) return memory.result;
    return number == write_back.destination ? write_back.result : old;
  endfunction

  function automatic op_t operation(logic [5:0] opcode, logic [5:0] funct);
    case (opcode)
      6'h00:   return funct == 6'h20 ? ADD : funct == 6'h22 ? SUB : funct == 6'h08 ? JR : NOP;
      6'h03:   return JAL;
      6'h04:   return BEQ;
      6'h0d:   return ORI;
      6'h0f:   return LUI;
      6'h23:   return LW;
      6'h2b:   return SW;
      default: return NOP;
    endcase
  endfunction

  // Decode.
  always_comb begin
    decoded = '0;
    decoded.op = operation(word[31:26], word[5:0]);
    decoded.pc = decode_pc;
    decoded.immediate = word[15:0];
    if (!(decoded.op inside {NOP, LUI, JAL})) decoded.rs = word[25:21];
    if (decoded.op inside {ADD, SUB, SW, BEQ}) decoded.rt = word[20:16];
    if (decoded.op inside {ADD, SUB}) decoded.destination = word[15:11];
    if (decoded.op inside {ORI, LUI, LW}) decoded.destination = word[20:16];
    if (decoded.op == JAL) decoded.destination = 31;
    decoded.a = forward(decoded.rs, registers[decoded.rs], 1);
    decoded.b = forward(decoded.rt, registers[decoded.rt], 1);
  end

  function automatic logic needs(logic [4:0] number);
    return number != 0 && (number == decoded.rs || number == decoded.rt);
  endfunction

  wire is_early = decoded.op inside {BEQ, JR};
  wire stall = needs(execute.destination) && (is_early || execute.op == LW) ||
               needs(memory.destination) && is_early && memory.op == LW;

  logic [31:0] next_pc;
  always_comb begin
    next_pc = fetch_address + 4;
    if (decoded.op == JAL) next_pc = {decode_pc[31:28], word[25:0], 2'b00};
    if (decoded.op == JR) next_pc = decoded.a;
    if (decoded.op == BEQ && decoded.a == decoded.b)
      next_pc = decode_pc + 4 + {{14{word[15]}}, word[15:0], 2'b00};
  end

  // Execute.
  always_comb begin
    executed   = execute;
    executed.a = forward(execute.rs, execute.a, 1);
    executed.b = forward(execute.rt, execute.b, !BUG);
    case (execute.op)
      ADD:     executed.result = executed.a + executed.b;
      SUB:     executed.result = executed.a - executed.b;
      ORI:     executed.result = executed.a | {16'b0, execute.immediate};
      LUI:     executed.result = {execute.immediate, 16'b0};
      JAL:     executed.result = execute.pc + 8;
      default: executed.result = executed.a + {{16{execute.immediate[15]}}, execute.immediate};
    endcase
  end

  // Memory and write-back.
  assign data_address = memory.result;
  assign store_enable = memory.op == SW;
  assign store_word = memory.b;
  assign store_pc = memory.pc;
  assign write_pc = write_back.pc;
  assign write_register = write_back.destination;
  assign write_value = write_back.result;

  always_ff @(posedge clock) begin
    if (!stall) {fetch_address, decode_pc, word} <= {next_pc, fetch_address, fetch_word};
    execute <= stall ? '0 : decoded;
    memory <= executed;
    write_back <= memory;
    if (memory.op == LW) write_back.result <= load_word;
    registers[write_register] <= write_value;
    if (reset) begin
      {fetch_address, word} <= {32'h3000, 32'b0};
      {execute, memory, write_back} <= '0;
      registers <= '{default: 0};
    end
  end
endmodule
