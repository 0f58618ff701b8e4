#pragma once

#include <span>
#include <vector>

#include "engine/program/row.hpp"

namespace triweight::program {

struct Term {
  Id column;
  int owner;  // the rank that holds the column
  double coefficient;
};

// Rows with their terms, in a form that can be sent between ranks.
struct RowList {
  struct Heading {
    Id id;  // the same on any partition
    Row row;
    Source low_source;  // the two differ only where bounds have been merged
    Source high_source;
    std::size_t first_term = 0;
    std::size_t term_count = 0;
  };

  void add(Heading heading, std::span<const Term> its_terms) {
    heading.first_term = terms.size();
    heading.term_count = its_terms.size();
    headings.push_back(heading);
    terms.insert(terms.end(), its_terms.begin(), its_terms.end());
  }

  std::span<const Term> terms_of(const Heading& heading) const {
    return std::span(terms).subspan(heading.first_term, heading.term_count);
  }

  std::vector<Heading> headings;
  std::vector<Term> terms;
};

}  // namespace triweight::program
