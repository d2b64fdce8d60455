cmake_minimum_required(VERSION 3.16)
project(first C)

find_package(Throng 0.1 REQUIRED)

add_executable(first first.c)
target_link_libraries(first Throng::shared)

add_executable(first_static first.c)
target_link_libraries(first_static Throng::static)
