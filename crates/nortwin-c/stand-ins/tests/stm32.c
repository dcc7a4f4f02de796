// The STM32 stand-in. Expected values are from the HAL's manual and the datasheets.
// With an argument, it makes a mistake that must end the program.

#include "../../tests/expect.h"
#include "main.h"
#include "quadspi.h"
#include "spi.h"
#include "stm32h7xx_hal_qspi.h"

#define GOOD(call) EXPECT((call) == HAL_OK)
#define DATA "\x12\x34\x56\x78"

SPI_HandleTypeDef hspi1 = {.Instance = SPI1, .Init = {.BaudRatePrescaler = SPI_BAUDRATEPRESCALER_16}};
QSPI_HandleTypeDef hqspi;
static uint8_t in[2000];
static int callbacks;

// As CubeMX would write it.
void HAL_SPI_MspInit(SPI_HandleTypeDef *spi) {
  GPIO_InitTypeDef pins = {GPIO_PIN_5 | GPIO_PIN_7, GPIO_MODE_AF_PP, GPIO_NOPULL, GPIO_SPEED_FREQ_HIGH, GPIO_AF5_SPI1};
  __HAL_RCC_SPI1_CLK_ENABLE();
  __HAL_RCC_GPIOA_CLK_ENABLE();
  HAL_GPIO_Init(GPIOA, &pins);
  HAL_NVIC_EnableIRQ(SPI1_IRQn);
  callbacks += spi->Instance == SPI1;
}

void HAL_SPI_TxCpltCallback(SPI_HandleTypeDef *spi) { callbacks += spi == &hspi1; }

void HAL_QSPI_StatusMatchCallback(QSPI_HandleTypeDef *qspi) { callbacks += qspi == &hqspi; }

static bool found(NortwinChip *chip, const char *rule) {
  uint64_t count;
  OK(nortwin_findings_count(chip, rule, &count));
  return count > 0;
}

static void on_spi(const char *sent, uint16_t len, uint16_t answer_len) {
  HAL_GPIO_WritePin(GPIOB, GPIO_PIN_3 | GPIO_PIN_12, GPIO_PIN_RESET);
  GOOD(HAL_SPI_Transmit_DMA(&hspi1, (const uint8_t *)sent, len));
  if (answer_len) GOOD(HAL_SPI_Receive(&hspi1, in, answer_len, 100));
  HAL_GPIO_TogglePin(GPIOB, GPIO_PIN_12);
}

static void spi(const char *mistake) {
  NortwinChip *chip = new_chip("w25q32jv");
  nortwin_stm32_attach_spi(chip, 16000000, GPIOB, GPIO_PIN_12);
  EXPECT(HAL_SPI_Transmit(&hspi1, in, 1, 100) == HAL_BUSY);
  if (!strcmp(mistake, "mode")) hspi1.Init.CLKPhase = SPI_PHASE_2EDGE;
  if (!strcmp(mistake, "words")) hspi1.Init.DataSize = SPI_DATASIZE_16BIT;
  GOOD(HAL_SPI_Init(&hspi1));
  EXPECT(HAL_SPI_GetState(&hspi1) == HAL_SPI_STATE_READY && HAL_SPI_Transmit(&hspi1, in, 0, 100) == HAL_ERROR);
  on_spi("\x9F", 1, 3);
  EXPECT(!memcmp(in, "\xEF\x40\x16", 3) && callbacks == 2);
  EXPECT(HAL_GPIO_ReadPin(GPIOB, GPIO_PIN_12) == GPIO_PIN_SET && HAL_GPIO_ReadPin(GPIOB, GPIO_PIN_3) == GPIO_PIN_RESET);

  // At 1 MHz, 2,000 bytes take 16 ms.
  uint32_t start = HAL_GetTick();
  GOOD(HAL_SPI_TransmitReceive(&hspi1, in, in, sizeof in, 20));
  EXPECT(HAL_GetTick() - start == 16 && HAL_SPI_Receive(&hspi1, in, sizeof in, 10) == HAL_TIMEOUT);

  // A sector erase takes 45 ms.
  on_spi("\x06", 1, 0);
  on_spi("\x20\0\0\0", 4, 0);
  HAL_Delay(44);
  EXPECT((on_spi("\x05", 1, 1), in[0] == 3));
  for (int cycle = 0; cycle < 16000; cycle++) __NOP();
  EXPECT((on_spi("\x05", 1, 1), in[0] == 0));
  OK(nortwin_check_no_findings(chip));

  // READ may run at 50 MHz, and the handle's settings count only once they are applied.
  nortwin_stm32_attach_spi(chip, 120000000, GPIOB, GPIO_PIN_12);
  hspi1.Init.BaudRatePrescaler = SPI_BAUDRATEPRESCALER_2;
  EXPECT((on_spi("\x03\0\0\0", 4, 1), !found(chip, "clock-too-fast")));
  GOOD(HAL_SPI_Init(&hspi1));
  EXPECT((on_spi("\x03\0\0\0", 4, 1), found(chip, "clock-too-fast")));
  nortwin_free(chip);
}

static NortwinChip *on_qspi(const char *part) {
  NortwinChip *chip = new_chip(part);
  OK(nortwin_load(chip, 0x1000, (const uint8_t *)DATA, 4));
  OK(nortwin_load(chip, 0x3FFFFC, (const uint8_t *)DATA, 4));
  nortwin_stm32_attach_qspi(chip, 80000000);
  hqspi.Init.ClockPrescaler = 1;
  hqspi.Init.FlashSize = POSITION_VAL(0x400000) - 1;
  GOOD(HAL_QSPI_Init(&hqspi));
  return chip;
}

// The stand-in's constants for lines are their numbers.
static QSPI_CommandTypeDef command(uint8_t opcode, uint32_t address_lines, int mode_byte, uint32_t dummy, uint32_t data_lines) {
  return (QSPI_CommandTypeDef){.Instruction = opcode, .InstructionMode = QSPI_INSTRUCTION_1_LINE,
                               .Address = 0x1000, .AddressSize = QSPI_ADDRESS_24_BITS, .AddressMode = address_lines,
                               .AlternateBytes = (uint32_t)mode_byte, .AlternateByteMode = mode_byte < 0 ? 0 : address_lines,
                               .DummyCycles = dummy, .DataMode = data_lines, .NbData = 4};
}

static bool reads(QSPI_CommandTypeDef read) {
  memset(in, 0, 4);
  GOOD(HAL_QSPI_Command(&hqspi, &read, HAL_QPSI_TIMEOUT_DEFAULT_VALUE));
  return HAL_QSPI_Receive(&hqspi, in, 100) == HAL_OK && !memcmp(in, DATA, 4);
}

static void qspi_reads(const char *mistake) {
  NortwinChip *chip = on_qspi("w25q32jv");
  EXPECT(reads(command(0x03, 1, -1, 0, 1)) && reads(command(0x0B, 1, -1, 8, 1)));
  EXPECT(reads(command(0x3B, 1, -1, 8, 2)) && reads(command(0xBB, 2, 0xFF, 0, 2)));
  EXPECT(reads(command(0x6B, 1, -1, 8, 4)) && reads(command(0xEB, 4, 0xFF, 4, 4)));
  QSPI_CommandTypeDef read = command(0xEB, 4, 0xA0, 4, 4);
  read.DdrMode = !strcmp(mistake, "ddr");
  EXPECT(reads(read));
  read.InstructionMode = QSPI_INSTRUCTION_NONE;
  read.AlternateBytes = 0xFF;
  EXPECT(reads(read));
  read = command(0x03, 1, -1, 0, 1);
  read.Address = 0x3FFFFC;
  EXPECT(reads(read));
  read.Address++;
  EXPECT(!reads(read) && HAL_QSPI_GetError(&hqspi) == HAL_QSPI_ERROR_TRANSFER);
  OK(nortwin_check_no_findings(chip));

  // One clock too many loses a nibble.
  EXPECT(!reads(command(0xEB, 4, 0xFF, 5, 4)) && in[0] == 0x23 && found(chip, "dummy-clocks"));
  EXPECT(!reads(command(0x6B, 1, -1, 8, 2)) && found(chip, "wrong-lanes"));
  nortwin_free(chip);
  chip = on_qspi("w25q128jv-im");
  EXPECT(!reads(command(0x6B, 1, -1, 8, 4)) && found(chip, "quad-not-enabled"));
  nortwin_free(chip);
}

// A chip erase takes 10 s.
static void qspi_polls(void) {
  NortwinChip *chip = on_qspi("w25q32jv");
  QSPI_CommandTypeDef enable = command(0x06, 0, -1, 0, 0), erase = command(0xC7, 0, -1, 0, 0);
  QSPI_CommandTypeDef status = command(0x05, 0, -1, 0, 1);
  QSPI_AutoPollingTypeDef polling = {.Match = 3, .Mask = 3, .StatusBytesSize = 1, .MatchMode = QSPI_MATCH_MODE_OR};
  GOOD(HAL_QSPI_Command(&hqspi, &enable, 100));
  GOOD(HAL_QSPI_AutoPolling(&hqspi, &status, &polling, 100));
  GOOD(HAL_QSPI_Command_IT(&hqspi, &erase));
  polling = (QSPI_AutoPollingTypeDef){.Mask = 1, .StatusBytesSize = 1, .Interval = 16};
  EXPECT(HAL_QSPI_AutoPolling(&hqspi, &status, &polling, HAL_QSPI_TIMEOUT_DEFAULT_VALUE) == HAL_ERROR);
  EXPECT(hqspi.ErrorCode == HAL_QSPI_ERROR_TIMEOUT && HAL_GetTick() == 5000);
  callbacks = 0;
  GOOD(HAL_QSPI_AutoPolling_IT(&hqspi, &status, &polling));
  EXPECT(callbacks == 1 && HAL_GetTick() / 500 == 20 && byte_at(chip, 0x1000) == 0xFF);
  OK(nortwin_check_no_findings(chip));
  nortwin_free(chip);
}

static void qspi_maps(void) {
  NortwinChip *chip = on_qspi("w25q32jv");
  QSPI_CommandTypeDef read = command(0xEB, 4, 0xA0, 4, 4);
  QSPI_MemoryMappedTypeDef mapping = {0};
  read.SIOOMode = QSPI_SIOO_INST_ONLY_FIRST_CMD;
  GOOD(HAL_QSPI_MemoryMapped(&hqspi, &read, &mapping));
  EXPECT(!memcmp((void *)(QSPI_BASE + 0x1000), DATA, 4) && !memcmp((void *)(QSPI_BASE + 0x3FFFFC), DATA, 4));
  EXPECT(HAL_QSPI_Command(&hqspi, &read, 100) == HAL_BUSY);
  GOOD(HAL_QSPI_Abort(&hqspi));
  OK(nortwin_check_no_findings(chip));
  nortwin_free(chip);

  // The mode byte says that no opcode will follow, and one does.
  chip = on_qspi("w25q32jv");
  read.SIOOMode = QSPI_SIOO_INST_EVERY_CMD;
  GOOD(HAL_QSPI_MemoryMapped(&hqspi, &read, &mapping));
  EXPECT(found(chip, "continuous-read"));
  GOOD(HAL_QSPI_DeInit(&hqspi));
  nortwin_free(chip);
}

int main(int count, char **words) {
  const char *mistake = count > 1 ? words[1] : "";
  spi(mistake);
  qspi_reads(mistake);
  qspi_polls();
  qspi_maps();
}
