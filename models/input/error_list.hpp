#pragma once

#include <string>

#include "partition/base/error.hpp"

namespace triweight {

// Gathers the errors of a file's rows, so that a user sees a few of them and how many there are.
class ErrorList {
 public:
  // Runs `read`, and notes its error if it throws one.
  template <class Read>
  void note(const Read& read) {
    try {
      read();
    } catch (const Error& error) {
      if (error.kind() != Error::Kind::invalid) throw;
      if (count_ > 0 && shown_.ends_with(error.what())) return;  // a fault of the header comes again in each row
      if (count_++ < kMostShown) (shown_ += shown_.empty() ? "" : "; ") += error.what();
    }
  }

  bool any() const { return count_ > 0; }

  void throw_if_any() const {
    if (count_ > kMostShown) throw invalid("{}; and {} more, {} errors in all", shown_, count_ - kMostShown, count_);
    if (count_ > 0) throw invalid("{}", shown_);
  }

 private:
  static constexpr std::size_t kMostShown = 3;

  std::string shown_;
  std::size_t count_ = 0;
};

}  // namespace triweight
