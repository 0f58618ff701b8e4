#include "engine/store/problem_file/builder.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/base/random.hpp"
#include "partition/base/quote.hpp"

namespace triweight {
namespace {

constexpr std::uint32_t kLargestDimension = 1 << 20;

template <class Message>
void require_known_fields(const Message& message) {
  if (message.GetReflection()->GetUnknownFields(message).empty()) return;
  throw invalid("it has a field that version {} does not", kProblemVersion);
}

void require_finite(const google::protobuf::RepeatedField<double>& values, std::string_view field) {
  const auto found = std::ranges::find_if(values, [](double value) { return !std::isfinite(value); });
  if (found != values.end()) throw invalid("{}[{}] is {}, and must be finite", field, found - values.begin(), *found);
}

class Builder {
 public:
  Builder(std::shared_ptr<const v1::Problem> message, const Catalogue& catalogue, std::uint64_t seed)
      : message_(std::move(message)), catalogue_(catalogue), seed_(seed) {}

  FactorGraph graph;

  void add_variables(const v1::Variables& block) {
    require_known_fields(block);
    const std::uint32_t dimension = block.has_dimension() ? block.dimension() : 1;
    if (dimension > kLargestDimension)
      throw invalid("dimension is {}, and the limit is {}", dimension, kLargestDimension);
    Variables variables{.count = block.count(), .dimension = dimension, .indicators = block.indicators()};
    variables.groups.assign(block.groups().begin(), block.groups().end());
    variables.integers = block.integers();
    variables.period.assign(block.period().begin(), block.period().end());
    set_start(block, variables);
    require_finite(block.radii(), "radii");
    if (!block.radii().empty()) {
      if (block.radii_size() != 1 && static_cast<Id>(block.radii_size()) != block.count()) {
        throw invalid("radii has {} numbers, and takes 1 or {}", block.radii_size(), block.count());
      }
      if (std::ranges::min(block.radii()) < 0) throw invalid("a radius is negative");
      variables.radius = [keep = message_, &block](Id i) {
        return block.radii(block.radii_size() == 1 ? 0 : static_cast<int>(i));
      };
    }
    ranges_[block.name()] = graph.add_variables(block.name(), std::move(variables));
  }

  void add_factors(const v1::Factors& block) {
    require_known_fields(block);
    if (block.type().empty()) throw invalid("type is missing");
    const KnownType& type = catalogue_.find(block.type());
    Parameters parameters;
    for (const v1::Parameter& parameter : block.parameters()) {
      require_known_fields(parameter);
      if (!parameters.try_emplace(parameter.name(), parameter.values().begin(), parameter.values().end()).second) {
        throw invalid("the parameter {} is given twice", quote(parameter.name()));
      }
    }
    Scope scope = scope_of(block);
    scope.groups.assign(block.groups().begin(), block.groups().end());
    graph.add_factors(block.name().empty() ? unused_name(block.type()) : block.name(), type, std::move(parameters),
                      std::move(scope));
  }

 private:
  void set_start(const v1::Variables& block, Variables& variables) const {
    require_finite(block.start(), "start");
    require_finite(block.random_start(), "random_start");
    for (const auto* values : {&block.start(), &block.random_start()}) {
      if (block.indicators() && std::ranges::any_of(*values, [](double value) { return value < 0 || value > 1; })) {
        throw invalid("indicators must start between 0 and 1");
      }
    }
    if (!block.start().empty()) {
      if (!block.random_start().empty()) throw invalid("give start or random_start, not both");
      if (block.count() > INT32_MAX || static_cast<Id>(block.start_size()) != block.count() * variables.dimension) {
        throw invalid("start has {} numbers, and takes {} for each of {} variables", block.start_size(),
                      variables.dimension, block.count());
      }
      variables.start = [keep = message_, &block](Id i, std::span<double> value) {
        std::copy_n(block.start().data() + i * value.size(), value.size(), value.begin());
      };
    } else if (!block.random_start().empty()) {
      if (block.random_start_size() != 2) throw invalid("random_start takes two numbers, low and high");
      variables.start = [random = Random(seed_, Random::Purpose::start), first = graph.node_count(),
                         low = block.random_start(0), high = block.random_start(1)](Id i, std::span<double> value) {
        for (std::size_t axis = 0; axis < value.size(); ++axis)
          value[axis] = std::lerp(low, high, random.uniform(first + i * value.size() + axis));
      };
    }
  }

  const VariableRange& range_of(const std::string& name) const {
    if (const auto entry = ranges_.find(name); entry != ranges_.end()) return entry->second;
    std::vector<std::string> names;
    for (const auto& entry : ranges_) names.push_back(entry.first);
    throw invalid("there is no block of variables {}{}", quote(name), suggestion(name, names));
  }

  std::string unused_name(const std::string& type) const {
    std::string name = type;
    const auto is_taken = [&] {
      return std::ranges::find(graph.factors(), name, &FactorBlock::name) != graph.factors().end() ||
             std::ranges::find(message_->factors(), name, &v1::Factors::name) != message_->factors().end();
    };
    for (std::size_t number = graph.factors().size() + 1; is_taken(); ++number)
      name = fmt::format("{}-{}", type, number);
    return name;
  }

  Scope scope_of(const v1::Factors& block) const {
    if (int{block.each().empty()} + int{block.near_pairs().empty()} + int{block.on().empty()} != 2) {
      throw invalid("give exactly one of each, near_pairs and on");
    }
    if (!block.on().empty()) return listed_scope(block);
    if (!block.members().empty() || block.has_arity() || !block.arities().empty()) {
      throw invalid("members, arity and arities go with on, not with each or near_pairs");
    }
    return block.each().empty() ? near_pairs(range_of(block.near_pairs())) : each(range_of(block.each()));
  }

  Scope listed_scope(const v1::Factors& block) const {
    std::vector<VariableRange> ranges;
    Id available = 0;
    for (const std::string& name : block.on()) available += ranges.emplace_back(range_of(name)).count;
    for (int k = 0; k < block.members_size(); ++k) {
      if (block.members(k) < available) continue;
      throw invalid("members[{}] is {}, and must be below {}, the number of variables", k, block.members(k), available);
    }
    const bool takes_all =
        block.members().empty() &&
        std::accumulate(block.arities().begin(), block.arities().end(), Id{0}) + Id{block.arities().empty()} > 0;
    const Id total = takes_all ? available : block.members_size();
    const auto starts = std::make_shared<std::vector<Id>>(1);
    Scope scope{.shape = split(block, total, *starts)};
    const auto [least, greatest] = std::ranges::minmax(ranges, {}, &VariableRange::dimension);
    scope.shape.dimension = least.dimension == greatest.dimension ? least.dimension : kMixedDimensions;
    scope.list_members = [keep = message_, &block, ranges, starts, arity = scope.shape.least_arity](
                             Id index, std::vector<Id>& out) {
      const Id first = block.arities().empty() ? index * arity : (*starts)[index];
      const Id last = block.arities().empty() ? first + arity : (*starts)[index + 1];
      for (Id k = first; k < last; ++k) {
        Id member = block.members().empty() ? k : block.members(static_cast<int>(k));
        auto range = ranges.begin();
        for (; member >= range->count; ++range) member -= range->count;
        out.push_back((*range)[member]);
      }
    };
    return scope;
  }

  static Shape split(const v1::Factors& block, Id total, std::vector<Id>& starts) {
    if (block.arities().empty()) {
      const Id arity = block.has_arity() ? block.arity() : total;
      if (arity == 0 || total % arity != 0)
        throw invalid("there are {} members, which is no multiple of the arity {}", total, arity);
      return {total / arity, arity, arity, 1};
    }
    if (block.has_arity()) throw invalid("give arity or arities, not both");
    for (const std::uint32_t arity : block.arities()) starts.push_back(starts.back() + arity);
    if (starts.back() != total)
      throw invalid("there are {} members, and the arities add up to {}", total, starts.back());
    const auto [least, greatest] = std::ranges::minmax(block.arities());
    return {starts.size() - 1, least, greatest, 1};
  }

  std::shared_ptr<const v1::Problem> message_;
  const Catalogue& catalogue_;
  std::uint64_t seed_;
  std::map<std::string, VariableRange> ranges_;
};

void apply_settings(const v1::Settings& settings, RunOptions& options) {
  require_known_fields(settings);
  if (settings.has_rho() && !options.rho) options.rho = settings.rho();
  if (settings.has_step() && !options.step && options.method != Method::dc && !is_projection(options.method))
    options.step = settings.step();
  if (settings.has_tolerance() && !options.tolerance) options.tolerance = settings.tolerance();
  validate(options);
}

// Runs `work`, and prefixes any error with the file, line and field. A field that is not repeated has the index -1.
void at_field(const ProblemSource& source, const std::string& field, int index, const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    const int line = source.lines == nullptr
                         ? -1
                         : source.lines->GetLocation(v1::Problem::descriptor()->FindFieldByName(field), index).line;
    throw invalid("{}{}: {}{}: {}", source.name, line < 0 ? "" : fmt::format(":{}", line + 1), field,
                  index < 0 ? "" : fmt::format("[{}]", index), error.what());
  }
}

}  // namespace

FactorGraph build_graph(const std::shared_ptr<const v1::Problem>& message, const ProblemSource& source,
                        const Catalogue& catalogue, RunOptions& options) {
  constexpr int kMostBlocks = 10'000;
  if (message->version() == 0) {
    throw invalid("{}: it has no version, so it may have been cut short; a problem needs `version: {}`", source.name,
                  kProblemVersion);
  }
  if (message->version() > kProblemVersion) {
    throw invalid("{}: it has version {}, and this release reads up to {}; use a newer triweight", source.name,
                  message->version(), kProblemVersion);
  }
  if (message->variables_size() + message->factors_size() > kMostBlocks) {
    throw invalid("{}: it has more than {} blocks; put factors of one type in one block", source.name, kMostBlocks);
  }
  at_field(source, "version", -1, [&] { require_known_fields(*message); });
  at_field(source, "settings", -1, [&] { apply_settings(message->settings(), options); });
  Builder builder(message, catalogue, options.seed);
  for (int k = 0; k < message->variables_size(); ++k) {
    at_field(source, "variables", k, [&] { builder.add_variables(message->variables(k)); });
  }
  for (int k = 0; k < message->factors_size(); ++k) {
    at_field(source, "factors", k, [&] { builder.add_factors(message->factors(k)); });
  }
  return std::move(builder.graph);
}

}  // namespace triweight
