#pragma once

#include <stdexcept>
#include <string>

#define TRIWEIGHT_API __attribute__((visibility("default")))

namespace triweight {

// What triweight throws. Its text is a whole sentence for the user. A collective call throws the same on all ranks.
class TRIWEIGHT_API Error : public std::runtime_error {
 public:
  enum class Kind { invalid, failed };  // invalid: the input was wrong; failed: any other error

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

}  // namespace triweight
