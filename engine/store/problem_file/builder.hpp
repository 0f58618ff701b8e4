#pragma once

#include <google/protobuf/text_format.h>

#include <map>
#include <memory>
#include <string>

#include "engine/plugin/catalogue.hpp"
#include "engine/problem/factor_graph.hpp"
#include "engine/problem/options.hpp"
#include "triweight/internal/problem.pb.h"

namespace triweight {

namespace v1 = internal::v1;  // engine/CMakeLists.txt says why the package is renamed

inline constexpr std::uint32_t kProblemVersion = 1;
inline constexpr std::string_view kHdf5ProblemFormat = "triweight problem";

// Where a problem came from, for error messages. Only the text format has line numbers.
struct ProblemSource {
  std::string name;
  const google::protobuf::TextFormat::ParseInfoTree* lines = nullptr;
  std::map<std::string, SpreadArray> arrays = {};  // those that the message leaves out
  const Communicator* spread_over = nullptr;       // null if every rank has all of them
};

// Whether the array at this path of an HDF5 problem holds integers, and not real numbers.
inline bool holds_integers(std::string_view path) {
  return (path.ends_with("/members") || path.ends_with("/arities")) && path.find("/parameters/") == std::string::npos;
}

void parse_binary(const std::string& content, const std::string& name, v1::Problem& message);

// Checks every field. The graph shares ownership of the message.
FactorGraph build_graph(const std::shared_ptr<const v1::Problem>& message, const ProblemSource& source,
                        const Catalogue& catalogue, RunOptions& options);

}  // namespace triweight
