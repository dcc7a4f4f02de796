// The HAL's QUADSPI: each phase of a command goes to the chip on its own number of lanes.

#include <stdlib.h>
#include <string.h>

#include "core.h"

// Above any chip erase.
#define LONGEST_POLLING_NS (UINT64_C(3600000) * MS)

QUADSPI_TypeDef nortwin_stm32_quadspi;

// What the peripheral's registers would hold.
static QSPI_InitTypeDef applied;
static QSPI_CommandTypeDef current;
static bool has_sent_instruction;
static uint8_t *mapped;

__WEAK void HAL_QSPI_MspInit(QSPI_HandleTypeDef *qspi) { UNUSED(qspi); }
__WEAK void HAL_QSPI_MspDeInit(QSPI_HandleTypeDef *qspi) { UNUSED(qspi); }
__WEAK void HAL_QSPI_CmdCpltCallback(QSPI_HandleTypeDef *qspi) { UNUSED(qspi); }
__WEAK void HAL_QSPI_TxCpltCallback(QSPI_HandleTypeDef *qspi) { UNUSED(qspi); }
__WEAK void HAL_QSPI_RxCpltCallback(QSPI_HandleTypeDef *qspi) { UNUSED(qspi); }
__WEAK void HAL_QSPI_StatusMatchCallback(QSPI_HandleTypeDef *qspi) { UNUSED(qspi); }

static HAL_StatusTypeDef enter(QSPI_HandleTypeDef *qspi, HAL_QSPI_StateTypeDef state) {
  free(mapped);
  mapped = NULL;
  qspi->State = state;
  qspi->ErrorCode = HAL_QSPI_ERROR_NONE;
  return HAL_OK;
}

static HAL_StatusTypeDef fail(QSPI_HandleTypeDef *qspi, uint32_t error) {
  qspi->ErrorCode = error;
  return HAL_ERROR;
}

HAL_StatusTypeDef HAL_QSPI_Init(QSPI_HandleTypeDef *qspi) {
  if (!qspi || qspi->Init.ClockPrescaler > 255 || qspi->Init.FlashSize > 31) return HAL_ERROR;
  if (qspi->Init.DualFlash != QSPI_DUALFLASH_DISABLE) nortwin_board_stop("QUADSPI's dual-flash mode is not modelled");
  if (qspi->State == HAL_QSPI_STATE_RESET) HAL_QSPI_MspInit(qspi);
  applied = qspi->Init;
  memset(&current, 0, sizeof current);
  qspi->Timeout = HAL_QSPI_TIMEOUT_DEFAULT_VALUE;
  return enter(qspi, HAL_QSPI_STATE_READY);
}

HAL_StatusTypeDef HAL_QSPI_DeInit(QSPI_HandleTypeDef *qspi) {
  if (!qspi) return HAL_ERROR;
  HAL_QSPI_MspDeInit(qspi);
  return enter(qspi, HAL_QSPI_STATE_RESET);
}

HAL_StatusTypeDef HAL_QSPI_Abort(QSPI_HandleTypeDef *qspi) {
  return qspi->State == HAL_QSPI_STATE_RESET ? HAL_OK : enter(qspi, HAL_QSPI_STATE_READY);
}

HAL_QSPI_StateTypeDef HAL_QSPI_GetState(const QSPI_HandleTypeDef *qspi) { return qspi->State; }

uint32_t HAL_QSPI_GetError(const QSPI_HandleTypeDef *qspi) { return qspi->ErrorCode; }

void HAL_QSPI_SetTimeout(QSPI_HandleTypeDef *qspi, uint32_t timeout_ms) { qspi->Timeout = timeout_ms; }

static NortwinChip *attached(void) {
  if (nortwin_stm32_qspi_hz == 0) nortwin_board_stop("the program uses QUADSPI, and no chip has been attached to it");
  return nortwin_board_chip();
}

static uint32_t clock_hz(void) { return nortwin_stm32_qspi_hz / (applied.ClockPrescaler + 1); }

static uint64_t flash_size(void) { return UINT64_C(2) << applied.FlashSize; }

// A phase on no lines is left out. Its fields may never have been set.
static void send_field(uint32_t lines, const uint32_t *value, const uint32_t *len_less_one) {
  if (lines == 0) return;
  uint8_t bytes[] = {(uint8_t)(*value >> 24), (uint8_t)(*value >> 16), (uint8_t)(*value >> 8), (uint8_t)*value};
  size_t len = (*len_less_one & 3) + 1;
  nortwin_board_check(nortwin_set_lanes(attached(), lines));
  nortwin_board_check(nortwin_write(attached(), bytes + sizeof bytes - len, len));
}

// One chip select. The data phase has one of the two buffers, or neither.
static void run(const uint8_t *sent, uint8_t *received, size_t len) {
  static const uint32_t one_byte = 0;
  NortwinChip *chip = attached();
  nortwin_board_check(nortwin_set_clock_hz(chip, clock_hz()));
  nortwin_board_check(nortwin_select(chip));
  if (!has_sent_instruction || current.SIOOMode == QSPI_SIOO_INST_EVERY_CMD)
    send_field(current.InstructionMode, &current.Instruction, &one_byte);
  has_sent_instruction = true;
  send_field(current.AddressMode, &current.Address, &current.AddressSize);
  send_field(current.AlternateByteMode, &current.AlternateBytes, &current.AlternateBytesSize);
  if (current.DummyCycles > 0) nortwin_board_check(nortwin_dummy(chip, current.DummyCycles));
  if (len > 0) {
    nortwin_board_check(nortwin_set_lanes(chip, current.DataMode));
    nortwin_board_check(sent ? nortwin_write(chip, sent, len) : nortwin_read(chip, received, len));
  }
  nortwin_board_check(nortwin_deselect(chip));
}

static HAL_StatusTypeDef configure(QSPI_HandleTypeDef *qspi, const QSPI_CommandTypeDef *command) {
  if (qspi->State != HAL_QSPI_STATE_READY) return HAL_BUSY;
  if (command->DdrMode != QSPI_DDR_MODE_DISABLE) nortwin_board_stop("QUADSPI's double data rate is not modelled");
  if (command->DummyCycles > 31) nortwin_board_stop("a QUADSPI command has at most 31 DummyCycles");
  current = *command;
  has_sent_instruction = false;
  qspi->ErrorCode = HAL_QSPI_ERROR_NONE;
  return HAL_OK;
}

// The peripheral refuses an access that ends beyond Init.FlashSize.
static HAL_StatusTypeDef run_in_range(QSPI_HandleTypeDef *qspi, const uint8_t *sent, uint8_t *received, size_t len) {
  if (current.AddressMode != QSPI_ADDRESS_NONE && (uint64_t)current.Address + (len ? len : 1) > flash_size())
    return fail(qspi, HAL_QSPI_ERROR_TRANSFER);
  run(sent, received, len);
  return HAL_OK;
}

// A command with data starts only when the data is sent or asked for.
HAL_StatusTypeDef HAL_QSPI_Command(QSPI_HandleTypeDef *qspi, const QSPI_CommandTypeDef *command, uint32_t timeout_ms) {
  UNUSED(timeout_ms);
  HAL_StatusTypeDef status = configure(qspi, command);
  return status == HAL_OK && current.DataMode == QSPI_DATA_NONE ? run_in_range(qspi, NULL, NULL, 0) : status;
}

static HAL_StatusTypeDef move_data(QSPI_HandleTypeDef *qspi, const uint8_t *sent, uint8_t *received) {
  if (qspi->State != HAL_QSPI_STATE_READY) return HAL_BUSY;
  if ((!sent && !received) || current.DataMode == QSPI_DATA_NONE || current.NbData == 0)
    return fail(qspi, HAL_QSPI_ERROR_INVALID_PARAM);
  return run_in_range(qspi, sent, received, current.NbData);
}

HAL_StatusTypeDef HAL_QSPI_Transmit(QSPI_HandleTypeDef *qspi, const uint8_t *sent, uint32_t timeout_ms) {
  return UNUSED(timeout_ms), move_data(qspi, sent, NULL);
}

HAL_StatusTypeDef HAL_QSPI_Receive(QSPI_HandleTypeDef *qspi, uint8_t *received, uint32_t timeout_ms) {
  return UNUSED(timeout_ms), move_data(qspi, NULL, received);
}

static bool matches(const QSPI_AutoPollingTypeDef *polling) {
  uint8_t bytes[4] = {0};
  run(NULL, bytes, polling->StatusBytesSize);
  uint32_t status = bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
  uint32_t equal = ~(status ^ polling->Match) & polling->Mask;
  return polling->MatchMode == QSPI_MATCH_MODE_OR ? equal != 0 : equal == polling->Mask;
}

HAL_StatusTypeDef HAL_QSPI_AutoPolling(QSPI_HandleTypeDef *qspi, const QSPI_CommandTypeDef *command,
                                       const QSPI_AutoPollingTypeDef *polling, uint32_t timeout_ms) {
  HAL_StatusTypeDef status = configure(qspi, command);
  if (status != HAL_OK) return status;
  if (current.DataMode == QSPI_DATA_NONE || polling->StatusBytesSize < 1 || polling->StatusBytesSize > 4)
    return fail(qspi, HAL_QSPI_ERROR_INVALID_PARAM);
  // The HAL gives up once more ticks than the timeout have passed, which can be just after this.
  uint64_t start_ns = nortwin_board_now_ns(), limit_ns = (uint64_t)timeout_ms * MS;
  while (!matches(polling)) {
    uint64_t waited_ns = nortwin_board_now_ns() - start_ns;
    if (waited_ns >= limit_ns) return fail(qspi, HAL_QSPI_ERROR_TIMEOUT);
    if (waited_ns > LONGEST_POLLING_NS) nortwin_board_stop("QUADSPI has polled for an hour, and the status has not matched");
    // The polls grow further apart, so that a long erase takes hundreds of them and not millions.
    uint64_t gap_ns = waited_ns / 32 + polling->Interval * UINT64_C(1000000000) / clock_hz();
    nortwin_board_wait_ns(gap_ns < limit_ns - waited_ns ? gap_ns : limit_ns - waited_ns);
  }
  return HAL_OK;
}

// Nothing can change the chip while it is mapped, so it is read now. That takes two accesses,
// because a wrong mode byte or SIOOMode shows only in the second.
HAL_StatusTypeDef HAL_QSPI_MemoryMapped(QSPI_HandleTypeDef *qspi, const QSPI_CommandTypeDef *command,
                                        const QSPI_MemoryMappedTypeDef *mapping) {
  UNUSED(mapping);
  HAL_StatusTypeDef status = configure(qspi, command);
  if (status != HAL_OK) return status;
  if (current.DataMode == QSPI_DATA_NONE) return fail(qspi, HAL_QSPI_ERROR_INVALID_PARAM);
  uint32_t len = 0;
  nortwin_board_check(nortwin_size(attached(), &len));
  if (len > flash_size()) len = (uint32_t)flash_size();
  enter(qspi, HAL_QSPI_STATE_BUSY_MEM_MAPPED);
  if (!(mapped = (uint8_t *)malloc(len + 1))) nortwin_board_stop("there is no memory to map the chip");
  for (current.Address = 0; current.Address < len; current.Address += len / 2)
    run(NULL, mapped + current.Address, len / 2);
  return HAL_OK;
}

uintptr_t nortwin_stm32_mapped(void) {
  if (!mapped) nortwin_board_stop("QSPI_BASE is used while the chip is not memory-mapped");
  return (uintptr_t)mapped;
}

static HAL_StatusTypeDef then_call(HAL_StatusTypeDef status, void (*callback)(QSPI_HandleTypeDef *), QSPI_HandleTypeDef *qspi) {
  if (status == HAL_OK) callback(qspi);
  return status;
}

HAL_StatusTypeDef HAL_QSPI_Command_IT(QSPI_HandleTypeDef *qspi, const QSPI_CommandTypeDef *command) {
  HAL_StatusTypeDef status = HAL_QSPI_Command(qspi, command, HAL_MAX_DELAY);
  return command->DataMode == QSPI_DATA_NONE ? then_call(status, HAL_QSPI_CmdCpltCallback, qspi) : status;
}

HAL_StatusTypeDef HAL_QSPI_Transmit_IT(QSPI_HandleTypeDef *qspi, const uint8_t *sent) {
  return then_call(move_data(qspi, sent, NULL), HAL_QSPI_TxCpltCallback, qspi);
}

HAL_StatusTypeDef HAL_QSPI_Receive_IT(QSPI_HandleTypeDef *qspi, uint8_t *received) {
  return then_call(move_data(qspi, NULL, received), HAL_QSPI_RxCpltCallback, qspi);
}

HAL_StatusTypeDef HAL_QSPI_AutoPolling_IT(QSPI_HandleTypeDef *qspi, const QSPI_CommandTypeDef *command,
                                          const QSPI_AutoPollingTypeDef *polling) {
  return then_call(HAL_QSPI_AutoPolling(qspi, command, polling, HAL_MAX_DELAY), HAL_QSPI_StatusMatchCallback, qspi);
}
