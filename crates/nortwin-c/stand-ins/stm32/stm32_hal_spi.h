// The HAL's SPI. Every handle leads to the attached chip. Include stm32_hal.h, and not this.

#pragma once

#ifdef __cplusplus
extern "C" {
#endif

extern SPI_TypeDef nortwin_stm32_spis[6];
#define SPI1 (&nortwin_stm32_spis[0])
#define SPI2 (&nortwin_stm32_spis[1])
#define SPI3 (&nortwin_stm32_spis[2])
#define SPI4 (&nortwin_stm32_spis[3])
#define SPI5 (&nortwin_stm32_spis[4])
#define SPI6 (&nortwin_stm32_spis[5])

// The first of each is what a flash needs, and what a field that is left out gets.
enum { SPI_MODE_MASTER, SPI_MODE_SLAVE };
enum { SPI_DIRECTION_2LINES, SPI_DIRECTION_2LINES_RXONLY, SPI_DIRECTION_1LINE };
enum { SPI_DATASIZE_8BIT, SPI_DATASIZE_16BIT };
enum { SPI_POLARITY_LOW, SPI_POLARITY_HIGH };
enum { SPI_PHASE_1EDGE, SPI_PHASE_2EDGE };
enum { SPI_NSS_SOFT, SPI_NSS_HARD_INPUT, SPI_NSS_HARD_OUTPUT };
enum { SPI_FIRSTBIT_MSB, SPI_FIRSTBIT_LSB };
enum { SPI_TIMODE_DISABLE, SPI_TIMODE_ENABLE };
enum { SPI_CRCCALCULATION_DISABLE, SPI_CRCCALCULATION_ENABLE };
enum { SPI_CRC_LENGTH_DATASIZE, SPI_CRC_LENGTH_8BIT, SPI_CRC_LENGTH_16BIT };
enum { SPI_NSS_PULSE_DISABLE, SPI_NSS_PULSE_ENABLE };
enum {
  SPI_BAUDRATEPRESCALER_2, SPI_BAUDRATEPRESCALER_4, SPI_BAUDRATEPRESCALER_8, SPI_BAUDRATEPRESCALER_16,
  SPI_BAUDRATEPRESCALER_32, SPI_BAUDRATEPRESCALER_64, SPI_BAUDRATEPRESCALER_128, SPI_BAUDRATEPRESCALER_256
};
enum { HAL_SPI_ERROR_NONE };
enum { SPI_FLAG_BSY, SPI_FLAG_TXE };

typedef enum {
  HAL_SPI_STATE_RESET, HAL_SPI_STATE_READY, HAL_SPI_STATE_BUSY, HAL_SPI_STATE_BUSY_TX,
  HAL_SPI_STATE_BUSY_RX, HAL_SPI_STATE_BUSY_TX_RX, HAL_SPI_STATE_ERROR, HAL_SPI_STATE_ABORT
} HAL_SPI_StateTypeDef;

typedef struct {
  uint32_t Mode, Direction, DataSize, CLKPolarity, CLKPhase, NSS, BaudRatePrescaler, FirstBit;
  uint32_t TIMode, CRCCalculation, CRCPolynomial, CRCLength, NSSPMode;
} SPI_InitTypeDef;

typedef struct __SPI_HandleTypeDef {
  SPI_TypeDef *Instance;
  SPI_InitTypeDef Init;
  DMA_HandleTypeDef *hdmatx, *hdmarx;
  HAL_LockTypeDef Lock;
  __IO HAL_SPI_StateTypeDef State;
  __IO uint32_t ErrorCode;
  // `Init`, as the latest HAL_SPI_Init() found it.
  SPI_InitTypeDef nortwin_applied;
} SPI_HandleTypeDef;

#define __HAL_SPI_ENABLE(spi) ((void)(spi))
#define __HAL_SPI_DISABLE(spi) ((void)(spi))
// Each transfer has ended by the time that its call returns.
#define __HAL_SPI_GET_FLAG(spi, flag) ((void)(spi), (flag) == SPI_FLAG_TXE)

HAL_StatusTypeDef HAL_SPI_Init(SPI_HandleTypeDef *spi);
HAL_StatusTypeDef HAL_SPI_DeInit(SPI_HandleTypeDef *spi);
HAL_StatusTypeDef HAL_SPI_Abort(SPI_HandleTypeDef *spi);
HAL_SPI_StateTypeDef HAL_SPI_GetState(const SPI_HandleTypeDef *spi);
uint32_t HAL_SPI_GetError(const SPI_HandleTypeDef *spi);

HAL_StatusTypeDef HAL_SPI_Transmit(SPI_HandleTypeDef *spi, const uint8_t *sent, uint16_t len, uint32_t timeout_ms);
HAL_StatusTypeDef HAL_SPI_Receive(SPI_HandleTypeDef *spi, uint8_t *received, uint16_t len, uint32_t timeout_ms);
HAL_StatusTypeDef HAL_SPI_TransmitReceive(SPI_HandleTypeDef *spi, const uint8_t *sent, uint8_t *received,
                                          uint16_t len, uint32_t timeout_ms);

// These do the whole transfer, and call its callback, before they return.
HAL_StatusTypeDef HAL_SPI_Transmit_IT(SPI_HandleTypeDef *spi, const uint8_t *sent, uint16_t len);
HAL_StatusTypeDef HAL_SPI_Receive_IT(SPI_HandleTypeDef *spi, uint8_t *received, uint16_t len);
HAL_StatusTypeDef HAL_SPI_TransmitReceive_IT(SPI_HandleTypeDef *spi, const uint8_t *sent, uint8_t *received, uint16_t len);
#define HAL_SPI_Transmit_DMA HAL_SPI_Transmit_IT
#define HAL_SPI_Receive_DMA HAL_SPI_Receive_IT
#define HAL_SPI_TransmitReceive_DMA HAL_SPI_TransmitReceive_IT
#define HAL_SPI_DMAStop HAL_SPI_Abort

// Yours replace ours, which do nothing.
void HAL_SPI_MspInit(SPI_HandleTypeDef *spi);
void HAL_SPI_MspDeInit(SPI_HandleTypeDef *spi);
void HAL_SPI_TxCpltCallback(SPI_HandleTypeDef *spi);
void HAL_SPI_RxCpltCallback(SPI_HandleTypeDef *spi);
void HAL_SPI_TxRxCpltCallback(SPI_HandleTypeDef *spi);

#ifdef __cplusplus
}
#endif
