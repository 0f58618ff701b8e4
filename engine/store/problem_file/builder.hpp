#pragma once

#include <google/protobuf/text_format.h>

#include <memory>
#include <string>

#include "engine/plugin/catalogue.hpp"
#include "engine/problem/factor_graph.hpp"
#include "engine/problem/options.hpp"
#include "triweight/internal/problem.pb.h"

namespace triweight {

namespace v1 = internal::v1;  // engine/CMakeLists.txt says why the package is renamed

inline constexpr std::uint32_t kProblemVersion = 1;

// Where a problem came from, for error messages. Only the text format has line numbers.
struct ProblemSource {
  std::string name;
  const google::protobuf::TextFormat::ParseInfoTree* lines = nullptr;
};

// Checks every field. The graph shares ownership of the message.
FactorGraph build_graph(const std::shared_ptr<const v1::Problem>& message, const ProblemSource& source,
                        const Catalogue& catalogue, RunOptions& options);

}  // namespace triweight
