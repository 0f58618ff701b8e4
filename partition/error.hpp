#pragma once

#include <fmt/core.h>

#include <exception>
#include <stdexcept>
#include <string>
#include <utility>

namespace triweight {

// The one exception that triweight throws. Its text is a whole sentence for the user.
class Error : public std::runtime_error {
 public:
  enum class Kind { invalid, failed };  // the user's input was wrong; anything else

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

template <class... Args>
Error invalid(fmt::format_string<Args...> format, Args&&... args) {
  return {Error::Kind::invalid, fmt::format(format, std::forward<Args>(args)...)};
}

template <class... Args>
Error failure(fmt::format_string<Args...> format, Args&&... args) {
  return {Error::Kind::failed, fmt::format(format, std::forward<Args>(args)...)};
}

// Call in a catch block: whatever was thrown, as an Error.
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

}  // namespace triweight
