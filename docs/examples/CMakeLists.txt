# Builds against an installed triweight; or, with -DTRIWEIGHT_GIT=URL, fetches and builds one.
cmake_minimum_required(VERSION 3.25)
project(triweight_examples LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 20)

if(TRIWEIGHT_GIT)
  include(FetchContent)
  FetchContent_Declare(triweight GIT_REPOSITORY ${TRIWEIGHT_GIT} GIT_TAG HEAD)
  FetchContent_MakeAvailable(triweight)
elseif(NOT TARGET triweight::triweight)
  find_package(triweight REQUIRED)
endif()

add_library(cage MODULE cage.cpp)
target_link_libraries(cage PRIVATE triweight::plugin)

add_library(obstacle MODULE obstacle.c)
target_link_libraries(obstacle PRIVATE triweight::plugin m)

add_library(rank_one MODULE rank_one.cpp)
target_link_libraries(rank_one PRIVATE triweight::plugin)

add_executable(embed embed.cpp)
target_link_libraries(embed PRIVATE triweight::triweight)
