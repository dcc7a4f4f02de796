// The HAL's SPI, on the board.

#include <string.h>

#include "core.h"

SPI_TypeDef nortwin_stm32_spis[6];

__WEAK void HAL_SPI_MspInit(SPI_HandleTypeDef *spi) { UNUSED(spi); }
__WEAK void HAL_SPI_MspDeInit(SPI_HandleTypeDef *spi) { UNUSED(spi); }
__WEAK void HAL_SPI_TxCpltCallback(SPI_HandleTypeDef *spi) { UNUSED(spi); }
__WEAK void HAL_SPI_RxCpltCallback(SPI_HandleTypeDef *spi) { UNUSED(spi); }
__WEAK void HAL_SPI_TxRxCpltCallback(SPI_HandleTypeDef *spi) { UNUSED(spi); }

HAL_StatusTypeDef HAL_SPI_Init(SPI_HandleTypeDef *spi) {
  if (!spi || spi->Init.BaudRatePrescaler > SPI_BAUDRATEPRESCALER_256) return HAL_ERROR;
  if (spi->State == HAL_SPI_STATE_RESET) HAL_SPI_MspInit(spi);
  spi->nortwin_applied = spi->Init;
  spi->State = HAL_SPI_STATE_READY;
  return HAL_OK;
}

HAL_StatusTypeDef HAL_SPI_DeInit(SPI_HandleTypeDef *spi) {
  if (!spi) return HAL_ERROR;
  HAL_SPI_MspDeInit(spi);
  spi->State = HAL_SPI_STATE_RESET;
  return HAL_OK;
}

HAL_StatusTypeDef HAL_SPI_Abort(SPI_HandleTypeDef *spi) { return spi ? HAL_OK : HAL_ERROR; }

HAL_SPI_StateTypeDef HAL_SPI_GetState(const SPI_HandleTypeDef *spi) { return spi->State; }

uint32_t HAL_SPI_GetError(const SPI_HandleTypeDef *spi) { return spi->ErrorCode; }

static bool suits_a_flash(const SPI_InitTypeDef *init) {
  return init->Mode == SPI_MODE_MASTER && init->Direction == SPI_DIRECTION_2LINES &&
         init->DataSize == SPI_DATASIZE_8BIT && init->TIMode == SPI_TIMODE_DISABLE &&
         init->CRCCalculation == SPI_CRCCALCULATION_DISABLE;
}

static HAL_StatusTypeDef transfer(SPI_HandleTypeDef *spi, const uint8_t *sent, uint8_t *received, uint16_t len,
                                  uint32_t timeout_ms) {
  if (spi->State != HAL_SPI_STATE_READY) return HAL_BUSY;
  if (!sent || len == 0) return HAL_ERROR;
  nortwin_board_chip();
  // The chip is on QUADSPI, so this is for another device, which is not there.
  if (nortwin_stm32_spi_hz == 0) {
    if (received) memset(received, 0xFF, len);
    return HAL_OK;
  }
  const SPI_InitTypeDef *init = &spi->nortwin_applied;
  if (nortwin_board_is_selected() && !suits_a_flash(init))
    nortwin_board_stop("the chip needs an SPI master with two lines, 8-bit data, no TI mode and no CRC");
  NortwinBoardSpi bus = {nortwin_stm32_spi_hz >> (init->BaudRatePrescaler + 1),
                         2 * init->CLKPolarity + init->CLKPhase, init->FirstBit == SPI_FIRSTBIT_LSB};
  // The HAL looks at the time between bytes, so a single one always goes out.
  uint64_t in_time = timeout_ms == HAL_MAX_DELAY ? len : 1 + (uint64_t)timeout_ms * bus.hz / 8000;
  nortwin_board_transfer(bus, sent, received, in_time < len ? (size_t)in_time : len);
  return in_time < len ? HAL_TIMEOUT : HAL_OK;
}

HAL_StatusTypeDef HAL_SPI_Transmit(SPI_HandleTypeDef *spi, const uint8_t *sent, uint16_t len, uint32_t timeout_ms) {
  return transfer(spi, sent, NULL, len, timeout_ms);
}

// The HAL would send what the buffer held, which may never have been set. This sends FFh.
HAL_StatusTypeDef HAL_SPI_Receive(SPI_HandleTypeDef *spi, uint8_t *received, uint16_t len, uint32_t timeout_ms) {
  if (received && spi->State == HAL_SPI_STATE_READY) memset(received, 0xFF, len);
  return transfer(spi, received, received, len, timeout_ms);
}

HAL_StatusTypeDef HAL_SPI_TransmitReceive(SPI_HandleTypeDef *spi, const uint8_t *sent, uint8_t *received,
                                          uint16_t len, uint32_t timeout_ms) {
  return received ? transfer(spi, sent, received, len, timeout_ms) : HAL_ERROR;
}

static HAL_StatusTypeDef then_call(HAL_StatusTypeDef status, void (*callback)(SPI_HandleTypeDef *), SPI_HandleTypeDef *spi) {
  if (status == HAL_OK) callback(spi);
  return status;
}

HAL_StatusTypeDef HAL_SPI_Transmit_IT(SPI_HandleTypeDef *spi, const uint8_t *sent, uint16_t len) {
  return then_call(HAL_SPI_Transmit(spi, sent, len, HAL_MAX_DELAY), HAL_SPI_TxCpltCallback, spi);
}

HAL_StatusTypeDef HAL_SPI_Receive_IT(SPI_HandleTypeDef *spi, uint8_t *received, uint16_t len) {
  return then_call(HAL_SPI_Receive(spi, received, len, HAL_MAX_DELAY), HAL_SPI_RxCpltCallback, spi);
}

HAL_StatusTypeDef HAL_SPI_TransmitReceive_IT(SPI_HandleTypeDef *spi, const uint8_t *sent, uint8_t *received, uint16_t len) {
  return then_call(HAL_SPI_TransmitReceive(spi, sent, received, len, HAL_MAX_DELAY), HAL_SPI_TxRxCpltCallback, spi);
}
