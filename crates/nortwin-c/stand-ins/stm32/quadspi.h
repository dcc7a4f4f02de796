// In place of the header that CubeMX writes. Define the handle in your test.

#pragma once

#include <main.h>

#ifdef __cplusplus
extern "C" {
#endif

extern QSPI_HandleTypeDef hqspi;

#ifdef __cplusplus
}
#endif
