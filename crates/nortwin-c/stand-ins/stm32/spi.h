// In place of the header that CubeMX writes. Define the handles that your code uses.

#pragma once

#include <main.h>

#ifdef __cplusplus
extern "C" {
#endif

extern SPI_HandleTypeDef hspi1, hspi2, hspi3, hspi4, hspi5, hspi6;

#ifdef __cplusplus
}
#endif
