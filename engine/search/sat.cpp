#include "engine/search/sat.hpp"

#include <algorithm>
#include <climits>

#include "partition/base/extras.hpp"

#if TRIWEIGHT_HAS_CADICAL
#include <cadical.hpp>

namespace triweight::search {
namespace {

constexpr std::size_t kPairwiseUpTo = 16;               // the longest at-most-one list that gets a clause for each pair
constexpr std::size_t kChunk = 5;                       // the literals of a longer list that one new variable replaces
constexpr std::uint64_t kSatSeedRange = 1'000'000'000;  // CaDiCaL's options are ints

int literal_of(Index variable) { return static_cast<int>(variable) + 1; }

struct Stopper : CaDiCaL::Terminator {
  explicit Stopper(const std::function<bool()>& ask) : must_stop(ask) {}
  bool terminate() override { return must_stop(); }

  const std::function<bool()>& must_stop;
};

// CaDiCaL 3 has renamed this call.
template <class Solver>
void declare_variables(Solver& solver, int count) {
  if constexpr (requires { solver.resize(count); }) {
    solver.resize(count);
  } else {
    solver.reserve(count);
  }
}

}  // namespace

Sat::Sat(const Core& core, std::uint64_t seed, bool expects_solution)
    : core_(core),
      solver_(std::make_unique<CaDiCaL::Solver>()),
      last_variable_(static_cast<int>(core.variable_count())) {
  solver_->set("quiet", 1);
  solver_->set("lucky", 0);  // CaDiCaL would repeat its lucky guesses at every call of solve()
  solver_->set("stabilizeonly", expects_solution ? 1 : 0);
  solver_->set("phase", 0);  // most variables end up off
  solver_->set("seed", static_cast<int>(seed % kSatSeedRange));
  solver_->set("factor", 0);  // CaDiCaL 3 would add variables of its own among ours; older ones ignore the option
  declare_variables(*solver_, last_variable_);
  for (Index variable = 0; variable < core.variable_count(); ++variable) {
    if (core.given[variable] != kOpen)
      add_clause({core.given[variable] == kOn ? literal_of(variable) : -literal_of(variable)});
  }
  std::vector<int> literals;
  for (Index set = 0; set < core.set_count(); ++set) {
    literals.clear();
    for (const Index variable : core.members_of(set)) literals.push_back(literal_of(variable));
    if ((core.kinds[set] & Core::kAtLeastOne) != 0) {
      for (const int literal : literals) solver_->add(literal);
      solver_->add(0);
    }
    if ((core.kinds[set] & Core::kAtMostOne) != 0) add_at_most_one(literals);
  }
}

Sat::~Sat() = default;

void Sat::add_clause(std::initializer_list<int> literals) {
  for (const int literal : literals) solver_->add(literal);
  solver_->add(0);
}

// Pairwise clauses grow quadratically, so a long list is shortened first: a chunk of it is replaced by a new variable,
// which must be on if any literal of the chunk is.
void Sat::add_at_most_one(std::vector<int> literals) {
  while (literals.size() > kPairwiseUpTo) {
    std::vector<int> chunk(literals.end() - kChunk, literals.end());
    literals.resize(literals.size() - kChunk);
    literals.insert(literals.begin(), ++last_variable_);
    chunk.push_back(-last_variable_);
    add_at_most_one(std::move(chunk));
  }
  for (std::size_t b = 0; b < literals.size(); ++b) {
    for (std::size_t a = 0; a < b; ++a) add_clause({-literals[a], -literals[b]});
  }
}

Outcome Sat::solve(std::uint64_t conflicts, const std::function<bool()>& must_stop) {
  constexpr int kSatisfiable = 10;
  Stopper stopper(must_stop);
  solver_->connect_terminator(&stopper);
  solver_->limit("conflicts", static_cast<int>(std::min<std::uint64_t>(conflicts, INT_MAX)));
  const int answer = solver_->solve();
  solver_->disconnect_terminator();
  if (answer != kSatisfiable) return answer == 0 ? Outcome::undecided : Outcome::exhausted;
  values_.resize(core_.variable_count());
  for (Index variable = 0; variable < values_.size(); ++variable)
    values_[variable] = solver_->val(literal_of(variable)) > 0 ? kOn : kOff;
  return Outcome::found;
}

// Adds a clause that forbids this solution. In a cover, an off variable of an exactly-one set is left out of the
// clause, because the set's on variable implies it.
void Sat::exclude(const Values& solution) {
  const auto is_forced_off = [&](Index set) { return core_.kinds[set] == Core::kExactlyOne; };
  const bool is_cover = core_.is_cover();
  for (Index variable = 0; variable < core_.nodes.size(); ++variable) {
    if (solution[variable] == kOn) {
      solver_->add(-literal_of(variable));
    } else if (!is_cover || std::ranges::none_of(core_.sets_of(variable), is_forced_off)) {
      solver_->add(literal_of(variable));
    }
  }
  solver_->add(0);
}

}  // namespace triweight::search

#else

class CaDiCaL::Solver {};

namespace triweight::search {

Sat::Sat(const Core& core, std::uint64_t /*seed*/, bool /*expects_solution*/) : core_(core), last_variable_(0) {
  throw failure("{}", kCadical.if_absent);
}

Sat::~Sat() = default;
Outcome Sat::solve(std::uint64_t /*conflicts*/, const std::function<bool()>& /*stop*/) { return Outcome::undecided; }
void Sat::exclude(const Values& /*solution*/) {}

}  // namespace triweight::search

#endif
