#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "partition/error.hpp"

namespace triweight {

// Each value is its exit code.
enum class Status { solved = 0, unsolved = 1, invalid = 2, infeasible = 3, failed = 4 };

using Rows = std::vector<std::vector<int>>;
using Field = std::variant<std::uint64_t, double, std::string, std::vector<int>, Rows>;

// What happened to one problem.
struct Record {
  static Record refusal(const Error& error, int ranks);

  std::string json() const;     // one line
  std::string summary() const;  // one line, for people

  Status status = Status::failed;
  std::string message;
  std::uint64_t iterations = 0;
  double seconds = 0;
  int ranks = 1;
  std::string solved_by;
  std::optional<std::uint64_t> state_hash;
  std::vector<std::pair<std::string, Field>> fields;  // the model's own
  std::string details;                                // the model's own part of the summary
};

}  // namespace triweight
