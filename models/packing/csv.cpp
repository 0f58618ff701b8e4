#include "models/packing/csv.hpp"

#include <fmt/compile.h>

#include <algorithm>
#include <iterator>
#include <limits>
#include <optional>

#include "models/common/line_reader.hpp"
#include "models/common/text.hpp"

namespace triweight::packing {
namespace {

constexpr std::size_t kRowsPerChunk = 1 << 14;

std::string axis_name(std::size_t axis, std::size_t dimension) {
  return dimension <= 3 ? std::string(1, "xyz"[axis]) : fmt::format("x{}", axis + 1);
}

void split_cells(std::string_view line, std::vector<std::string_view>& cells) {
  cells.clear();
  for (std::size_t comma = 0; comma != std::string_view::npos; line.remove_prefix(comma + 1)) {
    comma = line.find(',');
    cells.push_back(trim(line.substr(0, comma)));
  }
}

// Sums run in file order on one rank, so they do not depend on the rank count.
struct Totals {
  Id count = 0;
  std::size_t dimension = 0;
  double least_radius = std::numeric_limits<double>::infinity();
  double greatest_radius = 0;
  double volume = 0;
};

class CsvReader {
 public:
  CsvReader(const std::string& path, bool radii_optional) : lines_(path) {
    const std::optional<std::string_view> header = lines_.next();
    if (!header) throw invalid("{}: it is empty, and should begin with a header such as x,y,r", lines_.name());
    split_cells(*header, cells_);
    for (const std::string_view cell : cells_) names_.push_back(lower_case(cell));
    has_radii_ = std::ranges::find(names_, "r") != names_.end();
    totals_.dimension = names_.size() - (has_radii_ ? 1 : 0);
    for (std::size_t axis = 0; axis < std::min(totals_.dimension, kLargestDimension); ++axis) {
      const std::size_t column =
          std::min(column_of(axis_name(axis, totals_.dimension)), column_of(fmt::format("x{}", axis + 1)));
      if (column < names_.size()) columns_.push_back(column);
    }
    if (columns_.empty() || columns_.size() != totals_.dimension) {
      throw invalid("{}: the header is {}, and should be x,y,r or x,y,z,r or x1,x2,...,r", lines_.place(),
                    quote(*header));
    }
    if (has_radii_) {
      columns_.push_back(column_of("r"));
    } else if (!radii_optional) {
      throw invalid("{}: there is no column r; add one, or give --radius or --density", lines_.place());
    }
  }

  const Totals& totals() const { return totals_; }

  // Rows of a centre and a radius.
  std::vector<double> read_chunk() {
    std::vector<double> rows;
    for (std::size_t row = 0; row < kRowsPerChunk; ++row) {
      const std::optional<std::string_view> line = lines_.next();
      if (!line) break;
      read_row(*line, rows);
    }
    if (totals_.count == 0) throw invalid("{}: there are no balls below the header", lines_.name());
    return rows;
  }

 private:
  std::size_t column_of(const std::string& name) const { return std::ranges::find(names_, name) - names_.begin(); }

  void read_row(std::string_view line, std::vector<double>& rows) {
    split_cells(line, cells_);
    if (cells_.size() != names_.size()) {
      throw invalid("{}: the row has {} cells, and the header {}", lines_.place(), cells_.size(), names_.size());
    }
    for (const std::size_t column : columns_) {
      const std::optional<double> value = parse_real(cells_[column]);
      if (!value)
        throw invalid("{}: {} is {}, and must be a finite number", lines_.place(), names_[column],
                      quote(cells_[column]));
      rows.push_back(*value);
    }
    if (!has_radii_) rows.push_back(1);
    const double radius = rows.back();
    if (radius <= 0) throw invalid("{}: r is {}, and must be positive", lines_.place(), radius);
    // An unfinished run may leave a ball a little outside. Further out, the units are more likely wrong.
    const double slack = has_radii_ ? std::max(2 * radius, 0.1) : 0.1;
    for (std::size_t axis = 0; axis < totals_.dimension; ++axis) {
      const double value = rows[rows.size() - 1 - totals_.dimension + axis];
      if (value < -slack || value > 1 + slack) {
        throw invalid("{}: {} is {}, far outside the box, which runs from 0 to 1", lines_.place(),
                      names_[columns_[axis]], value);
      }
    }
    ++totals_.count;
    totals_.least_radius = std::min(totals_.least_radius, radius);
    totals_.greatest_radius = std::max(totals_.greatest_radius, radius);
    totals_.volume += ball_volume(totals_.dimension, radius);
  }

  LineReader lines_;
  std::vector<std::string> names_;
  std::vector<std::size_t> columns_;  // of the axes, and then of the radius
  bool has_radii_ = false;
  std::vector<std::string_view> cells_;
  Totals totals_;
};

}  // namespace

Balls read_csv(const std::string& path, bool radii_optional, const Communicator& ranks) {
  // Nobody knows the count yet, so chunks wait on the ranks in turn.
  std::optional<CsvReader> reader;
  std::vector<std::vector<double>> waiting;
  Totals totals;
  for (int keeper = 0; totals.count % kRowsPerChunk == 0; keeper = (keeper + 1) % ranks.size()) {
    Parcels<double> chunk;
    const Id before = totals.count;
    ranks.together([&] {
      if (!ranks.is_root()) return;
      chunk[keeper] = (reader ? *reader : reader.emplace(path, radii_optional)).read_chunk();
      totals = reader->totals();
    });
    totals = ranks.broadcast_value(totals);
    if (totals.count == before) break;
    require_room(totals.count, totals.dimension, ranks);
    for (auto& entry : ranks.deliver(std::move(chunk))) waiting.push_back(std::move(entry.second));
  }

  Balls balls = make_balls(totals.count, totals.dimension, ranks);
  balls.least_radius = totals.least_radius;
  balls.greatest_radius = totals.greatest_radius;
  balls.density = totals.volume;
  const std::size_t width = balls.dimension + 1;
  const Id chunks_per_rank = (totals.count - 1) / kRowsPerChunk / ranks.size() + 1;
  waiting.resize(chunks_per_rank);
  for (Id turn = 0; turn < chunks_per_rank; ++turn) {
    Parcels<double> numbered;
    const std::vector<double> rows = std::move(waiting[turn]);
    for (std::size_t row = 0; row < rows.size() / width; ++row) {
      const Id ball = (turn * ranks.size() + ranks.rank()) * kRowsPerChunk + row;
      std::vector<double>& parcel = numbered[balls.owners.owner(ball)];
      parcel.push_back(static_cast<double>(ball));
      std::copy_n(&rows[row * width], width, std::back_inserter(parcel));
    }
    for (const auto& [from, parcel] : ranks.deliver(std::move(numbered))) {
      for (std::size_t at = 0; at < parcel.size(); at += 1 + width) {
        const Index i = balls.owners.position(static_cast<Id>(parcel[at]));
        std::copy_n(&parcel[at + 1], balls.dimension, &balls.centres[i * balls.dimension]);
        balls.radii[i] = parcel[at + width];
      }
    }
  }
  return balls;
}

std::string csv_part(const Balls& balls, const Communicator& ranks) {
  constexpr std::size_t kLongestNumber = 25;
  std::string text;
  if (ranks.is_root()) {
    for (std::size_t axis = 0; axis < balls.dimension; ++axis) text += axis_name(axis, balls.dimension) + ',';
    text += "r\n";
  }
  text.reserve(text.size() + balls.owners.size() * (balls.dimension + 1) * kLongestNumber);
  std::array<char, kLongestNumber> number{};
  const auto append = [&](double value, char after) {
    text.append(number.data(), fmt::format_to(number.data(), FMT_COMPILE("{}"), value));
    text += after;
  };
  for (Index i = 0; i < balls.owners.size(); ++i) {
    for (const double coordinate : balls.centre(i)) append(coordinate, ',');
    append(balls.radii[i], '\n');
  }
  return text;
}

}  // namespace triweight::packing
