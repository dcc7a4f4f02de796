// The HAL's QUADSPI, on one, two and four lines. Include stm32_hal.h, and not this.

#pragma once

#ifdef __cplusplus
extern "C" {
#endif

extern QUADSPI_TypeDef nortwin_stm32_quadspi;
#define QUADSPI (&nortwin_stm32_quadspi)

// Where the chip's bytes are while it is memory-mapped. On a board this is 0x90000000.
#define QSPI_BASE nortwin_stm32_mapped()
uintptr_t nortwin_stm32_mapped(void);

// Each is its number of lines.
enum { QSPI_INSTRUCTION_NONE, QSPI_INSTRUCTION_1_LINE, QSPI_INSTRUCTION_2_LINES, QSPI_INSTRUCTION_4_LINES = 4 };
enum { QSPI_ADDRESS_NONE, QSPI_ADDRESS_1_LINE, QSPI_ADDRESS_2_LINES, QSPI_ADDRESS_4_LINES = 4 };
enum { QSPI_ALTERNATE_BYTES_NONE, QSPI_ALTERNATE_BYTES_1_LINE, QSPI_ALTERNATE_BYTES_2_LINES, QSPI_ALTERNATE_BYTES_4_LINES = 4 };
enum { QSPI_DATA_NONE, QSPI_DATA_1_LINE, QSPI_DATA_2_LINES, QSPI_DATA_4_LINES = 4 };
// Each is its number of bytes, less one.
enum { QSPI_ADDRESS_8_BITS, QSPI_ADDRESS_16_BITS, QSPI_ADDRESS_24_BITS, QSPI_ADDRESS_32_BITS };
enum { QSPI_ALTERNATE_BYTES_8_BITS, QSPI_ALTERNATE_BYTES_16_BITS, QSPI_ALTERNATE_BYTES_24_BITS, QSPI_ALTERNATE_BYTES_32_BITS };

enum { QSPI_DDR_MODE_DISABLE, QSPI_DDR_MODE_ENABLE };
enum { QSPI_DDR_HHC_ANALOG_DELAY, QSPI_DDR_HHC_HALF_CLK_DELAY };
enum { QSPI_SIOO_INST_EVERY_CMD, QSPI_SIOO_INST_ONLY_FIRST_CMD };
enum { QSPI_SAMPLE_SHIFTING_NONE, QSPI_SAMPLE_SHIFTING_HALFCYCLE };
enum { QSPI_CLOCK_MODE_0, QSPI_CLOCK_MODE_3 };
enum { QSPI_FLASH_ID_1, QSPI_FLASH_ID_2 };
enum { QSPI_DUALFLASH_DISABLE, QSPI_DUALFLASH_ENABLE };
enum { QSPI_MATCH_MODE_AND, QSPI_MATCH_MODE_OR };
enum { QSPI_AUTOMATIC_STOP_DISABLE, QSPI_AUTOMATIC_STOP_ENABLE };
enum { QSPI_TIMEOUT_COUNTER_DISABLE, QSPI_TIMEOUT_COUNTER_ENABLE };
enum {
  QSPI_CS_HIGH_TIME_1_CYCLE, QSPI_CS_HIGH_TIME_2_CYCLE, QSPI_CS_HIGH_TIME_3_CYCLE, QSPI_CS_HIGH_TIME_4_CYCLE,
  QSPI_CS_HIGH_TIME_5_CYCLE, QSPI_CS_HIGH_TIME_6_CYCLE, QSPI_CS_HIGH_TIME_7_CYCLE, QSPI_CS_HIGH_TIME_8_CYCLE
};
enum {
  HAL_QSPI_ERROR_NONE, HAL_QSPI_ERROR_TIMEOUT, HAL_QSPI_ERROR_TRANSFER, HAL_QSPI_ERROR_DMA = 4,
  HAL_QSPI_ERROR_INVALID_PARAM = 8
};

#define HAL_QSPI_TIMEOUT_DEFAULT_VALUE 5000u
// Older releases of the HAL spell it so.
#define HAL_QPSI_TIMEOUT_DEFAULT_VALUE HAL_QSPI_TIMEOUT_DEFAULT_VALUE

typedef enum {
  HAL_QSPI_STATE_RESET, HAL_QSPI_STATE_READY, HAL_QSPI_STATE_BUSY, HAL_QSPI_STATE_BUSY_INDIRECT_TX,
  HAL_QSPI_STATE_BUSY_INDIRECT_RX, HAL_QSPI_STATE_BUSY_AUTO_POLLING, HAL_QSPI_STATE_BUSY_MEM_MAPPED,
  HAL_QSPI_STATE_ABORT, HAL_QSPI_STATE_ERROR
} HAL_QSPI_StateTypeDef;

typedef struct {
  uint32_t ClockPrescaler, FifoThreshold, SampleShifting, FlashSize, ChipSelectHighTime, ClockMode;
  uint32_t FlashID, DualFlash;
} QSPI_InitTypeDef;

typedef struct {
  uint32_t Instruction, Address, AlternateBytes, AddressSize, AlternateBytesSize, DummyCycles;
  uint32_t InstructionMode, AddressMode, AlternateByteMode, DataMode, NbData;
  uint32_t DdrMode, DdrHoldHalfCycle, SIOOMode;
} QSPI_CommandTypeDef;

typedef struct {
  uint32_t Match, Mask, Interval, StatusBytesSize, MatchMode, AutomaticStop;
} QSPI_AutoPollingTypeDef;

typedef struct {
  uint32_t TimeOutPeriod, TimeOutActivation;
} QSPI_MemoryMappedTypeDef;

typedef struct __QSPI_HandleTypeDef {
  QUADSPI_TypeDef *Instance;
  QSPI_InitTypeDef Init;
  DMA_HandleTypeDef *hdma;
  __IO HAL_LockTypeDef Lock;
  __IO HAL_QSPI_StateTypeDef State;
  __IO uint32_t ErrorCode;
  uint32_t Timeout;
} QSPI_HandleTypeDef;

HAL_StatusTypeDef HAL_QSPI_Init(QSPI_HandleTypeDef *qspi);
HAL_StatusTypeDef HAL_QSPI_DeInit(QSPI_HandleTypeDef *qspi);
HAL_StatusTypeDef HAL_QSPI_Abort(QSPI_HandleTypeDef *qspi);
HAL_QSPI_StateTypeDef HAL_QSPI_GetState(const QSPI_HandleTypeDef *qspi);
uint32_t HAL_QSPI_GetError(const QSPI_HandleTypeDef *qspi);
void HAL_QSPI_SetTimeout(QSPI_HandleTypeDef *qspi, uint32_t timeout_ms);

HAL_StatusTypeDef HAL_QSPI_Command(QSPI_HandleTypeDef *qspi, const QSPI_CommandTypeDef *command, uint32_t timeout_ms);
HAL_StatusTypeDef HAL_QSPI_Transmit(QSPI_HandleTypeDef *qspi, const uint8_t *sent, uint32_t timeout_ms);
HAL_StatusTypeDef HAL_QSPI_Receive(QSPI_HandleTypeDef *qspi, uint8_t *received, uint32_t timeout_ms);
HAL_StatusTypeDef HAL_QSPI_AutoPolling(QSPI_HandleTypeDef *qspi, const QSPI_CommandTypeDef *command,
                                       const QSPI_AutoPollingTypeDef *polling, uint32_t timeout_ms);
HAL_StatusTypeDef HAL_QSPI_MemoryMapped(QSPI_HandleTypeDef *qspi, const QSPI_CommandTypeDef *command,
                                        const QSPI_MemoryMappedTypeDef *mapping);

// These do the whole job, and call its callback, before they return.
HAL_StatusTypeDef HAL_QSPI_Command_IT(QSPI_HandleTypeDef *qspi, const QSPI_CommandTypeDef *command);
HAL_StatusTypeDef HAL_QSPI_Transmit_IT(QSPI_HandleTypeDef *qspi, const uint8_t *sent);
HAL_StatusTypeDef HAL_QSPI_Receive_IT(QSPI_HandleTypeDef *qspi, uint8_t *received);
HAL_StatusTypeDef HAL_QSPI_AutoPolling_IT(QSPI_HandleTypeDef *qspi, const QSPI_CommandTypeDef *command,
                                          const QSPI_AutoPollingTypeDef *polling);
#define HAL_QSPI_Transmit_DMA HAL_QSPI_Transmit_IT
#define HAL_QSPI_Receive_DMA HAL_QSPI_Receive_IT

// Yours replace ours, which do nothing.
void HAL_QSPI_MspInit(QSPI_HandleTypeDef *qspi);
void HAL_QSPI_MspDeInit(QSPI_HandleTypeDef *qspi);
void HAL_QSPI_CmdCpltCallback(QSPI_HandleTypeDef *qspi);
void HAL_QSPI_TxCpltCallback(QSPI_HandleTypeDef *qspi);
void HAL_QSPI_RxCpltCallback(QSPI_HandleTypeDef *qspi);
void HAL_QSPI_StatusMatchCallback(QSPI_HandleTypeDef *qspi);

#ifdef __cplusplus
}
#endif
