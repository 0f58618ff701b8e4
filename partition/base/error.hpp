#pragma once

#include <fmt/format.h>

#include <exception>
#include <string>
#include <triweight/error.hpp>
#include <utility>

namespace triweight {

template <class... Args>
Error invalid(fmt::format_string<Args...> format, Args&&... args) {
  return {Error::Kind::invalid, fmt::format(format, std::forward<Args>(args)...)};
}

template <class... Args>
Error failure(fmt::format_string<Args...> format, Args&&... args) {
  return {Error::Kind::failed, fmt::format(format, std::forward<Args>(args)...)};
}

// Returns the exception being handled as an Error. Call it only in a catch block.
inline Error caught_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return failure("out of memory; spread the job over more hosts");
  } catch (const std::exception& error) {
    return failure("{}", error.what());
  } catch (...) {
    return failure("an exception of an unknown type");
  }
}

// Returns what `work` returns. If that finds bad input, the error's message gets the place in front.
template <class Work>
auto naming(const std::string& place, Work work) {
  try {
    return work();
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::invalid) throw;
    throw invalid("{}: {}", place, error.what());
  }
}

}  // namespace triweight
