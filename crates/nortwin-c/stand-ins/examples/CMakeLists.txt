cmake_minimum_required(VERSION 3.13)
project(examples C CXX)

find_package(nortwin 0.1 REQUIRED)
enable_testing()

add_executable(test_arduino arduino/test.cpp arduino/TinyFlash.cpp)
target_link_libraries(test_arduino PRIVATE nortwin::arduino)
add_test(NAME arduino COMMAND test_arduino)

add_executable(test_stm32 stm32/test.c stm32/quad_flash.c)
target_link_libraries(test_stm32 PRIVATE nortwin::stm32)
add_test(NAME stm32 COMMAND test_stm32)
