#include "models/job/marginals.hpp"

#include <iterator>

namespace triweight {

void report_marginals(const FactorGraph& problem, const RunResult& result, const Communicator& ranks, Record& record) {
  const bool has_converged = result.stop == Stop::converged || result.stop == Stop::gave_up;
  record.fields.emplace_back("marginals_converged", has_converged);
  if (!has_converged)
    record.details +=
        record.details.empty() ? "the marginals have not converged" : "; the marginals have not converged";
  std::string& text = record.marginals = "block,index,label,probability\n";
  for (std::size_t k = 0; k < result.marginals.size(); ++k) {
    const VariableBlock& block = problem.variables()[k];
    const std::vector<double> marginals = gather_on_root(result.marginals[k], block.count, 1, ranks);
    for (Id index = 0; index < marginals.size(); ++index) {
      std::string label;
      for (const char letter : block.label ? block.label(index) : "") label.append(letter == '"' ? 2 : 1, letter);
      fmt::format_to(std::back_inserter(text), "{},{},\"{}\",{}\n", block.name, index, label, marginals[index]);
    }
  }
}

}  // namespace triweight
