#include "engine/iteration/disagreements.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <memory>
#include <utility>

#include "partition/base/buckets.hpp"

namespace triweight {
namespace {

constexpr std::size_t kKeys = 2;
constexpr std::size_t kRecordsPerRound = 1 << 14;
constexpr std::size_t kSpareRecords = 1 << 10;  // writers get uneven shares of a round

std::size_t row_width(const FactorBlock& block) { return block.scope.shape.dimension * (block.is_on_pairs() ? 2 : 1); }

Id major_count(const FactorGraph& problem, const FactorBlock& block) {
  return block.is_on_pairs() ? problem.variables()[block.scope.variable_block].count : block.scope.shape.count;
}

std::string table_name(const FactorBlock& block, std::string_view part) {
  return fmt::format("state/factors/{}/{}", block.name, part);
}

// A record's key takes the room of one number. Its writer's range is short, so the low bits of the major tell it all.
struct RecordKey {
  Index low_of_major;
  Index minor;
};

// The records that a rank writes, in pages so that they never move.
class Records {
 public:
  Records(std::size_t width, const Owners& writers) : length_(1 + width), writers_(writers) {}

  void add(std::span<const double> records) {
    for (; !records.empty(); records = records.subspan(length_), ++count_) {
      if (count_ % kRecordsPerPage == 0) pages_.emplace_back().reserve(kRecordsPerPage * length_);
      pages_.back().insert(pages_.back().end(), records.data(), records.data() + length_);
    }
  }

  void sort() {
    std::vector<Index> starts;
    fill_buckets(writers_.size(), starts, order_, [&](auto put) {
      for (Index number = 0; number < to_index(count_); ++number) put(position_of(record(number)), number);
    });
    for (Index major = 0; major < writers_.size(); ++major) {
      std::ranges::sort(order_.begin() + starts[major], order_.begin() + starts[major + 1], {},
                        [&](Index number) { return key_of(record(number)).minor; });
    }
  }

  std::size_t size() const { return count_; }

  // Calls visit(major, minor, u) for some rows of the sorted table.
  template <class Visit>
  void for_each(std::size_t first, std::size_t count, Visit visit) const {
    constexpr std::size_t kLookAhead = 16;
    for (std::size_t row = first; row < first + count; ++row) {
      const double* const ahead = record(order_[std::min(row + kLookAhead, count_ - 1)]);
      __builtin_prefetch(ahead);
      __builtin_prefetch(ahead + length_ - 1);
      const double* const own = record(order_[row]);
      visit(writers_.item(position_of(own)), key_of(own).minor, own + 1);
    }
  }

 private:
  static constexpr std::size_t kRecordsPerPage = 1 << 10;

  static RecordKey key_of(const double* record) { return std::bit_cast<RecordKey>(*record); }
  Index position_of(const double* record) const {
    return key_of(record).low_of_major - static_cast<Index>(writers_.item(0));
  }
  const double* record(Index number) const {
    return &pages_[number / kRecordsPerPage][number % kRecordsPerPage * length_];
  }

  std::size_t length_;
  Owners writers_;
  std::vector<std::vector<double>> pages_;
  std::size_t count_ = 0;
  std::vector<Index> order_;
};

using KeyPair = std::array<Id, kKeys>;

// Reads this rank's rows of a block's tables piece by piece, and checks them.
class RowReader {
 public:
  RowReader(const FactorGraph& problem, const FactorBlock& block, const Snapshot& snapshot)
      : block_(block),
        snapshot_(snapshot),
        name_(table_name(block, "edges")),
        count_(major_count(problem, block)),
        keys_(snapshot.table(name_, Table::Type::integer, kKeys)),
        u_(snapshot.table(table_name(block, "u"), Table::Type::real, row_width(block))) {
    if (keys_.rows != u_.rows) throw snapshot.damage(name_, "and u differ in length");
  }

  std::size_t rows() const { return keys_.rows; }

  // Calls visit(major, minor, u) for each row of the next piece.
  template <class Visit>
  void read_piece(Visit visit) {
    const std::size_t count = std::min(kRecordsPerRound, rows() - done_);
    std::vector<KeyPair> keys(count);
    std::vector<double> u(count * u_.width);
    keys_.fill(done_, count, keys.data());
    u_.fill(done_, count, u.data());
    if (!std::ranges::all_of(u, [](double value) { return std::isfinite(value); }))
      throw snapshot_.damage(table_name(block_, "u"), "is not finite");
    for (std::size_t row = 0; row < count; ++row) {
      const auto [major, minor] = keys[row];
      const bool fits =
          block_.is_on_pairs() ? major < minor && minor < count_ : minor < block_.scope.shape.greatest_arity;
      if (major >= count_ || !fits) throw snapshot_.damage(name_, "is out of range");
      if (done_ > 0 && keys[row] <= ends_[1]) throw out_of_order();
      ends_ = {done_++ == 0 ? keys[row] : ends_[0], keys[row]};
      visit(major, minor, &u[row * u_.width]);
    }
  }

  // Once all is read. Collective.
  void require_order_between_ranks(const Communicator& ranks) const {
    const auto all = ranks.gather(rows() > 0 ? std::vector{ends_} : std::vector<std::array<KeyPair, 2>>());
    const auto overlap = [](const auto& before, const auto& after) { return before[1] >= after[0]; };
    if (ranks.any(std::ranges::adjacent_find(all, overlap) != all.end())) throw out_of_order();
  }

 private:
  Error out_of_order() const { return snapshot_.damage(name_, "is not in ascending order"); }

  const FactorBlock& block_;
  const Snapshot& snapshot_;
  std::string name_;
  Id count_;
  const Table& keys_;
  const Table& u_;
  std::size_t done_ = 0;
  std::array<KeyPair, 2> ends_{};  // the first and the last keys so far
};

}  // namespace

DisagreementWriter::DisagreementWriter(const Context& context) : context_(context) {
  for (const FactorBlock& block : context.problem.factors()) {
    blocks_.push_back({Owners::even(major_count(context.problem, block), context.ranks), row_width(block), {}});
  }
}

void DisagreementWriter::add(std::size_t block, Id index, std::span<const double> u) {
  Block& rows = blocks_[block];
  if (context_.problem.factors()[block].is_on_pairs())
    return add_row(rows, pair_of(index).first, pair_of(index).second, u);
  for (std::size_t slot = 0; slot * rows.width < u.size(); ++slot) {
    const auto part = u.subspan(slot * rows.width, rows.width);
    if (std::ranges::any_of(part, [](double value) { return value != 0; })) add_row(rows, index, slot, part);
  }
}

void DisagreementWriter::add_row(Block& block, Id major, Id minor, std::span<const double> u) {
  if (block.count++ % kRecordsPerRound == 0) block.rounds.emplace_back();
  std::vector<double>& records = block.rounds.back()[block.writers.owner(major)];
  if (records.empty()) records.reserve((kRecordsPerRound + kSpareRecords) / context_.ranks.size() * (1 + block.width));
  records.push_back(std::bit_cast<double>(RecordKey{static_cast<Index>(major), static_cast<Index>(minor)}));
  for (const double value : u) records.push_back(value);
}

void DisagreementWriter::save(Snapshot& snapshot) && {
  for (std::size_t number = 0; number < blocks_.size(); ++number) {
    Block& block = blocks_[number];
    const auto records = std::make_shared<Records>(block.width, block.writers);
    block.rounds.resize(static_cast<std::size_t>(context_.ranks.max(static_cast<double>(block.rounds.size()))));
    for (Parcels<double>& round : block.rounds) {
      for (const auto& entry : context_.ranks.deliver(std::move(round))) records->add(entry.second);
    }
    records->sort();

    const auto fill_keys = [records](std::size_t first, std::size_t count, void* out) {
      auto* key = static_cast<KeyPair*>(out);
      records->for_each(first, count, [&](Id major, Id minor, const double* /*u*/) { *key++ = {major, minor}; });
    };
    const auto fill_u = [records, width = block.width](std::size_t first, std::size_t count, void* out) {
      auto* cell = static_cast<double*>(out);
      records->for_each(first, count, [&](Id /*major*/, Id /*minor*/, const double* u) {
        for (std::size_t k = 0; k < width; ++k) *cell++ = u[k];
      });
    };
    const FactorBlock& factors = context_.problem.factors()[number];
    snapshot.tables[table_name(factors, "edges")] = {Table::Type::integer, kKeys, records->size(), fill_keys};
    snapshot.tables[table_name(factors, "u")] = {Table::Type::real, block.width, records->size(), fill_u};
  }
}

void read_disagreements(const Context& context, const Layout& layout, const Snapshot& snapshot, std::size_t block,
                        const std::function<bool(const Disagreement&)>& take) {
  const Communicator& ranks = context.ranks;
  const FactorBlock& factors = context.problem.factors()[block];
  const Owners& owners =
      context.problem.is_listed(block) ? layout.factors(block) : layout.variables(factors.scope.variable_block);
  const std::size_t width = row_width(factors);
  std::unique_ptr<RowReader> reader;
  ranks.together([&] { reader = std::make_unique<RowReader>(context.problem, factors, snapshot); });

  bool are_all_known = true;
  Parcels<double> outgoing;
  const auto take_or_pass_on = [&](Id major, Id minor, const double* u) {
    if (owners.is_mine(major)) {
      are_all_known = take({major, static_cast<Index>(minor), u}) && are_all_known;
    } else {
      std::vector<double>& records = outgoing[owners.next_hop(major)];
      records.insert(records.end(), {static_cast<double>(major), static_cast<double>(minor)});
      records.insert(records.end(), u, u + width);
    }
  };
  const auto most_rows = static_cast<std::size_t>(ranks.max(static_cast<double>(reader->rows())));
  for (std::size_t done = 0; done < most_rows; done += kRecordsPerRound) {
    ranks.together([&] { reader->read_piece(take_or_pass_on); });
    for (int hop = 0; hop < owners.most_hops(); ++hop) {
      for (const auto& [from, records] : ranks.deliver(std::exchange(outgoing, {}))) {
        for (std::size_t at = 0; at < records.size(); at += kKeys + width)
          take_or_pass_on(static_cast<Id>(records[at]), static_cast<Id>(records[at + 1]), &records[at + kKeys]);
      }
    }
  }
  reader->require_order_between_ranks(ranks);
  if (ranks.any(!are_all_known)) throw snapshot.damage("state/factors", "has edges that the problem does not");
}

}  // namespace triweight
