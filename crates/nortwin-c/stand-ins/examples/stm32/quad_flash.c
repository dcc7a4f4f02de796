#include "quad_flash.h"

#include "quadspi.h"

// Two of the datasheet's six clocks after the address carry the mode byte.
#ifndef DUMMY_CYCLES
#define DUMMY_CYCLES 4
#endif
#define TIMEOUT_MS 10

static QSPI_CommandTypeDef command_of(uint8_t opcode) {
  return (QSPI_CommandTypeDef){.Instruction = opcode, .InstructionMode = QSPI_INSTRUCTION_1_LINE};
}

static QSPI_CommandTypeDef quad_command(uint8_t opcode, uint32_t address_mode, uint32_t address, uint32_t len) {
  QSPI_CommandTypeDef command = command_of(opcode);
  command.AddressMode = address_mode;
  command.AddressSize = QSPI_ADDRESS_24_BITS;
  command.Address = address;
  command.DataMode = QSPI_DATA_4_LINES;
  command.NbData = len;
  return command;
}

static bool wait_until_ready(void) {
  QSPI_CommandTypeDef status = command_of(0x05);
  status.DataMode = QSPI_DATA_1_LINE;
  QSPI_AutoPollingTypeDef polling = {.Mask = 1, .Match = 0, .Interval = 16, .StatusBytesSize = 1,
                                     .MatchMode = QSPI_MATCH_MODE_AND, .AutomaticStop = QSPI_AUTOMATIC_STOP_ENABLE};
  return HAL_QSPI_AutoPolling(&hqspi, &status, &polling, TIMEOUT_MS) == HAL_OK;
}

bool quad_flash_program(uint32_t address, uint8_t *data, uint32_t len) {
  QSPI_CommandTypeDef enable = command_of(0x06), program = quad_command(0x32, QSPI_ADDRESS_1_LINE, address, len);
  return HAL_QSPI_Command(&hqspi, &enable, TIMEOUT_MS) == HAL_OK &&
         HAL_QSPI_Command(&hqspi, &program, TIMEOUT_MS) == HAL_OK &&
         HAL_QSPI_Transmit(&hqspi, data, TIMEOUT_MS) == HAL_OK && wait_until_ready();
}

bool quad_flash_read(uint32_t address, uint8_t *data, uint32_t len) {
  QSPI_CommandTypeDef read = quad_command(0xEB, QSPI_ADDRESS_4_LINES, address, len);
  read.AlternateByteMode = QSPI_ALTERNATE_BYTES_4_LINES;
  read.AlternateBytesSize = QSPI_ALTERNATE_BYTES_8_BITS;
  read.AlternateBytes = 0xFF;
  read.DummyCycles = DUMMY_CYCLES;
  return HAL_QSPI_Command(&hqspi, &read, TIMEOUT_MS) == HAL_OK && HAL_QSPI_Receive(&hqspi, data, TIMEOUT_MS) == HAL_OK;
}
