#include <cmath>
#include <cstdlib>
#include <map>
#include <numeric>

#include "tests/support/exact_program.hpp"
#include "tests/support/judged.hpp"

namespace triweight::testing {
namespace {

using ::testing::Key;

// Small coefficients make ties, empty rows and degenerate corners common.
ExactProgram random_program(RandomStream& random) {
  const std::size_t n = 1 + random.below(3);
  const auto small = [&] { return random.below(3) == 0 ? 0 : static_cast<int>(random.below(7)) - 3; };
  const auto forms = [&](std::size_t count, int lean) {
    std::vector<Form> all(count);
    for (Form& form : all) {
      while (form.coefficients.size() < n) form.coefficients.push_back(small());
      form.constant = small() + lean;
    }
    return all;
  };
  ExactProgram program{.slope = forms(1, 0).front().coefficients};
  program.squares = forms(random.below(2) * random.below(3), 0);
  program.magnitudes = forms(random.below(3) / 2, 0);
  program.constraints = forms(random.below(6), 1);
  if (!program.constraints.empty() && random.below(3) == 0) {  // the last becomes an equation
    Form opposite = program.constraints.back();
    for (int& coefficient : opposite.coefficients) coefficient = -coefficient;
    program.constraints.push_back({opposite.coefficients, -opposite.constant});
  }
  program.integers = random.below(3) == 0 ? 1 + random.below(n) : 0;
  return program;
}

// The program with every variable, every row and the cost in a unit of its own, from 1e-6 to 1e6.
class InRandomUnits {
 public:
  InRandomUnits(const ExactProgram& program, RandomStream& random) : random_(random), cost_unit(draw()) {
    const auto whole_numbers = problem.add_variables("whole", {.count = program.integers, .integers = true});
    problem.add_variables("real", {.count = program.slope.size() - program.integers});
    constexpr double kRange = ExactProgram::kIntegerRange;
    add(problem, "range", "box", {{"low", {-kRange}}, {"high", {kRange}}}, each(whole_numbers));
    for (Id j = 0; j < program.slope.size(); ++j) {
      units.push_back(j < program.integers ? 1 : draw());
      add(problem, next_name(), "linear_cost", {{"slope", {program.slope[j] * cost_unit / units[j]}}}, listed({{j}}));
    }
    for (const Form& form : program.squares) {
      const double unit = draw();
      add_form("squared_residual", form, unit, {{"stiffness", {cost_unit / unit / unit}}});
    }
    for (const Form& form : program.magnitudes) {
      const double unit = draw();
      add_form("absolute_residual", form, unit, {{"strength", {cost_unit / unit}}});
    }
    const std::vector<Form>& forms = program.constraints;
    for (std::size_t k = 0; k < forms.size(); ++k) {
      const bool is_equation = k + 1 < forms.size() && forms[k + 1].constant == -forms[k].constant &&
                               std::ranges::equal(forms[k].coefficients, forms[k + 1].coefficients, {}, std::negate{});
      add_form(is_equation ? "linear_equality" : "linear_inequality", forms[k], draw(), {});
      k += is_equation ? 1 : 0;
    }
  }

 private:
  double draw() { return std::pow(10, random_.real(-6, 6)); }
  std::string next_name() const { return "f" + std::to_string(problem.factors().size()); }

  void add_form(const std::string& type, const Form& form, double unit, Parameters parameters) {
    std::vector<Id> members;
    for (Id j = 0; j < units.size(); ++j) {
      if (form.coefficients[j] == 0 && (j > 0 || std::ranges::count(form.coefficients, 0) < std::ssize(units)))
        continue;
      members.push_back(j);
      parameters["coefficients"].push_back(form.coefficients[j] * unit / units[j]);
    }
    parameters["constant"] = {form.constant * unit};
    add(problem, next_name(), type, parameters, listed({members}));
  }

  RandomStream& random_;

 public:
  double cost_unit;
  std::vector<double> units;
  FactorGraph problem;
};

void expect_solution(const ExactProgram& program, const std::vector<double>& values, const std::vector<double>& units) {
  for (const Form& form : program.constraints) {
    double excess = -form.constant;
    for (std::size_t j = 0; j < units.size(); ++j) excess += form.coefficients[j] * values[j] / units[j];
    EXPECT_LE(excess, 1e-6);
  }
  for (std::size_t j = 0; j < program.integers; ++j) EXPECT_EQ(values[j], std::round(values[j]));
}

// A ray hidden by the rounding of a stiff row; steps that diverge without the costs; a weight too small to converge.
constexpr std::array kTrickySeeds{17545, 1005, 32994};

// Returns how many programs got each status. TRIWEIGHT_RANDOM_PROGRAMS asks for a longer run.
std::map<Status, int> compare_with_oracle(RunOptions options, bool with_ball = false) {
  const char* const asked = std::getenv("TRIWEIGHT_RANDOM_PROGRAMS");
  const int count = asked != nullptr ? std::atoi(asked) : world().size() == 1 ? 600 : 40;
  options.max_iterations = 20'000;
  std::map<Status, int> tally;
  std::vector<int> seeds(count);
  std::iota(seeds.begin(), seeds.end(), 0);
  seeds.insert(seeds.end(), kTrickySeeds.begin(), kTrickySeeds.end());
  for (const int seed : seeds) {
    SCOPED_TRACE(seed);
    RandomStream random(seed);
    ExactProgram program = random_program(random);
    if (options.most_entries_on_root == 0) program.integers = 0;
    InRandomUnits stated(program, random);
    if (with_ball)
      add(stated.problem, "ball", "ball", {}, each(stated.problem.add_variables("idle", {.count = 1, .dimension = 2})));
    const auto [result, found, verdict, values] = Judged(stated.problem, options);
    const double least = least_cost(program);
    ++tally[verdict.status];
    if (verdict.status == Status::unsolved) continue;
    EXPECT_EQ(verdict.status, least == HUGE_VAL    ? Status::infeasible
                              : least == -HUGE_VAL ? Status::unbounded
                                                   : Status::solved)
        << verdict.message;
    if (verdict.status != Status::solved) continue;
    EXPECT_NEAR(found.cost / stated.cost_unit, least, 1e-7 * (1 + std::abs(least)));
    EXPECT_TRUE(result.assessment.is_global);
    expect_solution(program, values, stated.units);
  }
  return tally;
}

TEST(RandomProgramsOnRanks, GetTheExactOraclesVerdictInAnyUnits) {
  EXPECT_THAT(compare_with_oracle({}),
              ElementsAre(Key(Status::solved), Key(Status::infeasible), Key(Status::unbounded)));
}

// With no polish, a few rays do not become exact enough for a proof.
void expect_nearly_all_decided(std::map<Status, int> tally) {
  EXPECT_GT(std::min({tally[Status::solved], tally[Status::infeasible], tally[Status::unbounded]}), 0);
  EXPECT_LE(tally[Status::unsolved], tally[Status::solved] / 100);
}

TEST(RandomProgramsOnRanks, DoSoWithoutAFactorisationToo) {
  expect_nearly_all_decided(compare_with_oracle(kUnfactorised));
}

TEST(RandomProgramsOnRanks, AndBesideAFactorThatStatesNoRows) {
  expect_nearly_all_decided(compare_with_oracle({}, /*with_ball=*/true));
}

}  // namespace
}  // namespace triweight::testing
