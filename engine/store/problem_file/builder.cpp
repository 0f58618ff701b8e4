#include "engine/store/problem_file/builder.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "engine/base/random.hpp"
#include "partition/base/quote.hpp"
#include "partition/cut/owners.hpp"

namespace triweight {
namespace {

constexpr std::uint32_t kLargestDimension = 1 << 20;

template <class Message>
void require_known_fields(const Message& message) {
  if (message.GetReflection()->GetUnknownFields(message).empty()) return;
  throw invalid("it has a field that version {} does not", kProblemVersion);
}

template <class T>
using Repeated = google::protobuf::RepeatedField<T>;

void require_finite(double value, std::string_view field, Id index) {
  if (!std::isfinite(value)) throw invalid("{}[{}] is {}, and must be finite", field, index, value);
}

// A transposed array has the right size, and would be misread.
void require_row_for_each(const SpreadArray& array, std::string_view name, Id count, std::string_view items) {
  if (array.first_axis.value_or(count) == count) return;
  throw invalid("{} has {} rows, and takes one for each of {} {}", name, *array.first_axis, count, items);
}

// How a block's list of members is split into factors.
struct Split {
  Id start(Id factor) const { return starts.empty() ? factor * shape.least_arity : starts[factor - first_factor]; }

  Shape shape{};
  Id total = 0;  // of members
  Id first_factor = 0;
  std::vector<Id> starts = {};  // of the factors whose home is this rank; empty if one arity was given for all
};

// For a spread problem all methods are collective, and a rank keeps the part of each array that its homes need.
class Builder {
 public:
  Builder(std::shared_ptr<const v1::Problem> message, const ProblemSource& source, const Catalogue& catalogue,
          std::uint64_t seed)
      : graph(source.spread_over != nullptr ? FactorGraph(*source.spread_over) : FactorGraph()),
        message_(std::move(message)),
        arrays_(source.arrays),
        homes_(source.spread_over != nullptr ? *source.spread_over : Communicator()),
        catalogue_(catalogue),
        seed_(seed) {}

  FactorGraph graph;

  void add_variables(int number) {
    const v1::Variables& block = message_->variables(number);
    path_ = fmt::format("variables/{}/", number);
    require_known_fields(block);
    const std::uint32_t dimension = block.has_dimension() ? block.dimension() : 1;
    if (dimension > kLargestDimension)
      throw invalid("dimension is {}, and the limit is {}", dimension, kLargestDimension);
    Variables variables{.count = block.count(), .dimension = dimension, .indicators = block.indicators()};
    variables.groups.assign(block.groups().begin(), block.groups().end());
    variables.integers = block.integers();
    variables.period.assign(block.period().begin(), block.period().end());
    set_start(block, variables);
    set_radii(block, variables);
    ranges_[block.name()] = graph.add_variables(block.name(), std::move(variables));
  }

  void add_factors(int number) {
    const v1::Factors& block = message_->factors(number);
    path_ = fmt::format("factors/{}/", number);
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
    const std::map<std::string, SpreadArray> spread = take_parameter_arrays(block, type, scope.shape.count, parameters);
    graph.add_factors(block.name().empty() ? unused_name(block.type()) : block.name(), type, std::move(parameters),
                      std::move(scope), spread);
  }

 private:
  // An array of the present block, from the message or from beside it.
  template <class T>
  std::optional<SpreadArray> array(const std::string& name, const Repeated<T>& field) const {
    using Cell = std::conditional_t<std::is_integral_v<T>, Id, double>;
    if (const auto found = arrays_.find(path_ + name); found != arrays_.end()) return found->second;
    if (field.empty()) return std::nullopt;
    const auto [first, count] = Owners::even_range(field.size(), homes_);
    const auto fill = [keep = message_, cells = field.data() + first](std::size_t from, std::size_t size, void* out) {
      std::copy_n(cells + from, size, static_cast<Cell*>(out));
    };
    return SpreadArray{static_cast<Id>(field.size()), first, {Table::kTypeOf<Cell>, 1, count, fill}};
  }

  SpreadArray rows_at_home(const SpreadArray& all, Id rows, Id width) const {
    const auto [first, count] = Owners::even_range(rows, homes_);
    return all.with_range(first * width, count * width, homes_);
  }

  void set_start(const v1::Variables& block, Variables& variables) const {
    const auto check = [&](std::string_view field, Id index, double value) {
      require_finite(value, field, index);
      if (block.indicators() && (value < 0 || value > 1)) throw invalid("indicators must start between 0 and 1");
    };
    const std::optional<SpreadArray> start = array("start", block.start());
    if (start) start->check_each<double>(homes_, std::bind_front(check, "start"));
    for (int k = 0; k < block.random_start_size(); ++k) check("random_start", k, block.random_start(k));
    if (start) {
      if (!block.random_start().empty()) throw invalid("give start or random_start, not both");
      if (block.count() > start->size || start->size != block.count() * variables.dimension) {
        throw invalid("start has {} numbers, and takes {} for each of {} variables", start->size, variables.dimension,
                      block.count());
      }
      if (variables.dimension > 1) require_row_for_each(*start, "start", block.count(), "variables");
      variables.start = [own = rows_at_home(*start, block.count(), variables.dimension)](
                            Id i, std::span<double> value) { own.copy(i * value.size(), value); };
    } else if (!block.random_start().empty()) {
      if (block.random_start_size() != 2) throw invalid("random_start takes two numbers, low and high");
      variables.start = [random = Random(seed_, Random::Purpose::start), first = graph.node_count(),
                         low = block.random_start(0), high = block.random_start(1)](Id i, std::span<double> value) {
        for (std::size_t axis = 0; axis < value.size(); ++axis)
          value[axis] = std::lerp(low, high, random.uniform(first + i * value.size() + axis));
      };
    }
  }

  void set_radii(const v1::Variables& block, Variables& variables) const {
    const std::optional<SpreadArray> radii = array("radii", block.radii());
    if (!radii) return;
    radii->check_each<double>(homes_, [](Id index, double radius) {
      require_finite(radius, "radii", index);
      if (radius < 0) throw invalid("a radius is negative: radii[{}] is {}", index, radius);
    });
    if (radii->size != 1 && radii->size != block.count())
      throw invalid("radii has {} numbers, and takes 1 or {}", radii->size, block.count());
    variables.radius = [own = radii->size == 1 ? radii->gathered(homes_) : *radii](Id i) {
      double radius = 0;
      own.copy(own.size == 1 ? 0 : i, std::span(&radius, 1));
      return radius;
    };
  }

  // Returns those that may stay spread, and puts the others among the parameters. The factors on a point set move
  // between ranks with their points, so every rank needs all their numbers.
  std::map<std::string, SpreadArray> take_parameter_arrays(const v1::Factors& block, const KnownType& type, Id count,
                                                           Parameters& parameters) const {
    const bool may_spread =
        graph.is_spread() &&
        (block.each().empty() ||
         std::ranges::find(message_->factors(), block.each(), &v1::Factors::near_pairs) == message_->factors().end());
    std::map<std::string, SpreadArray> spread;
    for (const v1::Parameter& parameter : block.parameters()) {
      const std::optional<SpreadArray> values = array("parameters/" + parameter.name(), Repeated<double>());
      if (!values) continue;
      const auto declared = std::ranges::find(type.parameters, parameter.name(), &Parameter::name);
      const bool is_by_factor = declared != type.parameters.end() && declared->extent != TW_FOR_BLOCK;
      const bool has_column_for_each = values->first_axis && values->size == *values->first_axis * count;
      if (count > 1 && (is_by_factor || has_column_for_each))
        require_row_for_each(*values, "the parameter " + parameter.name(), count, "factors");
      if (may_spread) {
        spread[parameter.name()] = *values;
      } else {
        parameters[parameter.name()] = values->gathered(homes_).held_cells<double>();
      }
    }
    return spread;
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
    const std::optional<SpreadArray> members = array("members", block.members());
    const std::optional<SpreadArray> arities = array("arities", block.arities());
    if (!block.on().empty()) return listed_scope(block, members, arities);
    if (members || block.has_arity() || arities) {
      throw invalid("members, arity and arities go with on, not with each or near_pairs");
    }
    return block.each().empty() ? near_pairs(range_of(block.near_pairs())) : each(range_of(block.each()));
  }

  Scope listed_scope(const v1::Factors& block, std::optional<SpreadArray> members,
                     const std::optional<SpreadArray>& arities) const {
    std::vector<VariableRange> ranges;
    Id available = 0;
    for (const std::string& name : block.on()) available += ranges.emplace_back(range_of(name)).count;
    if (members) {
      members->check_each<Id>(homes_, [&](Id k, Id member) {
        if (member >= available)
          throw invalid("members[{}] is {}, and must be below {}, the number of variables", k, member, available);
      });
    }
    if (arities && block.has_arity()) throw invalid("give arity or arities, not both");
    const auto split = std::make_shared<const Split>(
        arities ? split_by(*arities) : split_evenly(block, members ? members->size : available, members.has_value()));
    if (const Id given = members ? members->size : split->total > 0 ? available : 0; given != split->total)
      throw invalid("there are {} members, and the arities add up to {}", given, split->total);
    if (members) {
      const auto [first, count] = Owners::even_range(split->shape.count, homes_);
      members = members->with_range(split->start(first), split->start(first + count) - split->start(first), homes_);
    }

    Scope scope{.shape = split->shape};
    const auto [least, greatest] = std::ranges::minmax(ranges, {}, &VariableRange::dimension);
    scope.shape.dimension = least.dimension == greatest.dimension ? least.dimension : kMixedDimensions;
    scope.list_members = [members, ranges, split](Id index, std::vector<Id>& out) {
      const Id first = split->start(index);
      const Id arity = split->start(index + 1) - first;
      out.resize(out.size() + arity);
      const std::span<Id> own = std::span(out).last(arity);
      members ? members->copy(first, own) : std::iota(own.begin(), own.end(), first);
      for (Id& member : own) {
        auto range = ranges.begin();
        for (; member >= range->count; ++range) member -= range->count;
        member = (*range)[member];
      }
    };
    return scope;
  }

  static Split split_evenly(const v1::Factors& block, Id total, bool has_members) {
    const Id arity = block.has_arity() ? block.arity() : has_members ? std::max<Id>(total, 1) : total;
    if (arity == 0 || total % arity != 0)
      throw invalid("there are {} members, which is no multiple of the arity {}", total, arity);
    return {{total / arity, arity, arity, 1}, total};
  }

  Split split_by(const SpreadArray& arities) const {
    Id least = UINT64_MAX;
    Id greatest = 0;
    Split split{.first_factor = arities.first, .starts = {0}};
    arities.check_each<Id>(homes_, [&](Id k, Id arity) {
      if (arity > UINT32_MAX) throw invalid("arities[{}] is {}, and the limit is {}", k, arity, UINT32_MAX);
      least = std::min(least, arity);
      greatest = std::max(greatest, arity);
      split.starts.push_back(split.starts.back() + arity);
    });
    split.shape = {arities.size, homes_.lowest(least), homes_.highest(greatest), 1};
    split.total = homes_.sum(split.starts.back());
    const Id before = homes_.sum_before(split.starts.back());
    for (Id& start : split.starts) start += before;
    return split;
  }

  std::shared_ptr<const v1::Problem> message_;
  const std::map<std::string, SpreadArray>& arrays_;
  std::string path_;  // of the present block's arrays
  Communicator homes_;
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
  Builder builder(message, source, catalogue, options.seed);
  for (int k = 0; k < message->variables_size(); ++k) {
    at_field(source, "variables", k, [&] { builder.add_variables(k); });
  }
  for (int k = 0; k < message->factors_size(); ++k) {
    at_field(source, "factors", k, [&] { builder.add_factors(k); });
  }
  return std::move(builder.graph);
}

}  // namespace triweight
