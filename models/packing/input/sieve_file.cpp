#include "models/packing/input/sieve_file.hpp"

#include <algorithm>

#include "models/input/error_list.hpp"
#include "models/input/table_reader.hpp"
#include "partition/base/text.hpp"

namespace triweight::packing {
namespace {

bool has_word(const std::string& name, std::initializer_list<std::string_view> wanted) {
  const std::vector<std::string_view> words = split_words(name, " _%");
  return std::ranges::find_first_of(words, wanted) != words.end();
}

bool names_passing(const std::string& name) { return has_word(name, {"passing", "finer"}); }
bool names_opening(const std::string& name) { return has_word(name, {"diameter", "d", "opening", "size", "aperture"}); }

}  // namespace

std::vector<Sieve> read_sieves(const std::string& path) {
  using enum TableReader::Column;
  LineReader lines(path);
  TableReader table(lines, [](const std::string& name) {
    const std::vector<std::string_view> words = split_words(name, ",;\t");
    return words.size() == 1 && (names_passing(name) != names_opening(name)) ? value : unknown;
  });
  const std::vector<std::string>& names = table.names();
  if (std::ranges::count_if(names, names_opening) != 1 || std::ranges::count_if(names, names_passing) != 1)
    throw invalid("{}: the header should be diameter,passing, with the mass that passes in percent", lines.name());
  const std::size_t opening = std::ranges::find_if(names, names_opening) - names.begin();
  const std::size_t passing = std::ranges::find_if(names, names_passing) - names.begin();

  std::vector<std::pair<Sieve, std::string>> rows;
  ErrorList errors;
  while (table.next_row()) {
    errors.note([&] {
      if (table.cell_count() > names.size())
        throw invalid("{}: the row has {} cells, and should have {}", table.place(), table.cell_count(), names.size());
      const Sieve sieve{table.number(opening), table.number(passing, /*is_percentage=*/true)};
      if (sieve.diameter <= 0)
        throw invalid("{}: the diameter is {}, and must be positive", table.place(), sieve.diameter);
      if (sieve.passing < 0 || sieve.passing > 100)
        throw invalid("{}: passing is {}, and must be from 0 to 100", table.place(), sieve.passing);
      rows.emplace_back(sieve, table.place());
    });
  }
  errors.throw_if_any();
  if (rows.size() < 2) throw invalid("{}: a sieve analysis needs two rows or more", lines.name());

  std::ranges::stable_sort(rows, {}, [](const auto& row) { return row.first.diameter; });
  std::vector<Sieve> sieves;
  for (const auto& [sieve, place] : rows) {
    if (sieves.empty() && sieve.passing > 0) {
      throw invalid("{}: {}% pass the finest sieve, and their size is unknown; add a row with the least diameter and 0",
                    place, sieve.passing);
    }
    if (!sieves.empty() && sieve.passing < sieves.back().passing)
      throw invalid("{}: less passes this sieve than a finer one; give the mass that passes, not what is retained",
                    place);
    sieves.push_back(sieve);
  }
  if (sieves.back().passing < 100) {
    throw invalid("{}: only {}% pass the coarsest sieve; add a row with the greatest diameter and 100",
                  rows.back().second, sieves.back().passing);
  }
  return sieves;
}

}  // namespace triweight::packing
