#include "models/packing/ball_reader.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "partition/base/text.hpp"

namespace triweight::packing {
namespace {

// Returns the standard name of a data column, "" for a column of remarks, or nothing for an unknown name. An unknown
// column of numbers is later refused, as it may be a mistyped axis.
std::optional<std::string> meaning_of(const std::string& name) {
  static const std::map<std::string, std::string> kNames{
      {"x", "x1"},          {"y", "x2"},         {"z", "x3"},        {"r", "r"},           {"radius", "r"},
      {"radii", "r"},       {"d", "d"},          {"diameter", "d"},  {"diameters", "d"},   {"diam", "d"},
      {"pinned", "pinned"}, {"fixed", "pinned"}, {"count", "count"}, {"quantity", "count"}};
  static const std::set<std::string> kRemarks{"",      "id",     "index", "no",   "no.",   "name",    "label",
                                              "color", "colour", "type",  "note", "notes", "comment", "unnamed: 0"};
  if (kNames.contains(name)) return kNames.at(name);
  if (name.starts_with('x') && parse_integer(name.substr(1)).value_or(0) > 0) return name;
  return kRemarks.contains(name) ? std::optional("") : std::nullopt;
}

TableReader::Column classify(const std::string& name) {
  using enum TableReader::Column;
  const std::optional<std::string> meaning = meaning_of(name);
  return !meaning ? unknown : meaning->empty() ? remark : value;
}

bool is_flag(const std::string& text) { return text == "true" || text == "false" || text == "yes" || text == "no"; }

}  // namespace

BallReader::BallReader(const std::string& path, Wanted wanted, std::optional<std::size_t> expected_dimension)
    : table_(path, classify) {
  has_row_ = table_.next_row();
  table_.names().empty() ? recognise_headless(wanted, expected_dimension) : find_columns(wanted);
  if (!has_row_) throw invalid("{}: there are no balls below the header", name());
  if (dimension() > kLargestDimension)
    throw invalid("{}: it has {} dimensions, and the limit is {}", name(), dimension(), kLargestDimension);
}

void BallReader::find_columns(Wanted wanted) {
  const std::string& place = table_.header_place();
  std::map<std::string, std::size_t> columns;
  std::set<std::string> units;
  width_ = table_.names().size();
  for (std::size_t column = 0; column < width_; ++column) {
    const std::optional<std::string> meaning = meaning_of(table_.names()[column]);
    if (!meaning) unknown_.push_back(column);
    if (meaning.value_or("").empty()) {
      remarks_.push_back(column);
      continue;
    }
    if (*meaning != "pinned") least_width_ = column + 1;
    if (!columns.emplace(*meaning, column).second)
      throw invalid("{}: two columns hold {}", place, quote(table_.names()[column]));
    if (!table_.units()[column].empty()) units.insert(table_.units()[column]);
  }
  if (units.size() > 1) throw invalid("{}: the columns have different units; convert them to one", place);
  const auto take = [&](const std::string& name) {
    const auto entry = columns.extract(name);
    return entry ? std::optional(entry.mapped()) : std::nullopt;
  };
  if (columns.contains("r") && columns.contains("d"))
    throw invalid("{}: it has both radii and diameters; keep one", place);
  is_diameter_ = columns.contains("d");
  radius_ = take(is_diameter_ ? "d" : "r");
  pinned_ = take("pinned");
  count_ = take("count");
  while (const auto column = take(fmt::format("x{}", axes_.size() + 1))) axes_.push_back(*column);
  if (wanted == Wanted::radii) {
    axes_.clear();
    if (!radius_) throw invalid("{}: the header has no column r or d", place);
  } else if (axes_.empty() || !columns.empty() || count_) {
    throw invalid("{}: the header should be x,y,r or x,y,z,r or x1,x2,...,r", place);
  }
}

void BallReader::recognise_headless(Wanted wanted, std::optional<std::size_t> expected_dimension) {
  const auto no_header = [&](std::string_view example) {
    if (table_.title().empty()) return invalid("{}: the header is missing, and should be {}", place(), example);
    return invalid("{}: the header is {}, and should be {}", table_.header_place(), quote(table_.title()), example);
  };
  width_ = table_.cell_count();
  if (wanted == Wanted::radii) {
    if (width_ != 1 || !table_.title().empty()) throw no_header("r for radii or d for diameters");
    radius_ = 0;
    return;
  }
  is_centred_ = true;
  is_numbered_ = width_ > 2 && table_.cell(0) == "1";
  if (!is_numbered_) {
    if (width_ != 2 || parse_integer(table_.cell(0)).value_or(0) < 1 || table_.number(1) < 2)
      throw no_header("x,y,r or x,y,z,r");
    announced_count_ = table_.number(0);
    side_ = table_.number(1);
    has_row_ = table_.next_row();
    width_ = table_.cell_count();
  } else if (expected_dimension == width_ - 2) {
    radius_ = 1;
  }
  for (std::size_t column = radius_ ? 2 : is_numbered_ ? 1 : 0; column < width_; ++column) axes_.push_back(column);
  least_width_ = width_;
}

bool BallReader::next(const Container& container, BallRow& row) {
  while (repeats_ == 0 && has_row_) {
    ++rows_;
    read_row(container, row);
    has_row_ = table_.next_row();
  }
  if (repeats_ == 0 && announced_count_.value_or(rows_) != static_cast<double>(rows_))
    throw invalid("{}: it announces {} balls, and holds {}", name(), *announced_count_, rows_);
  if (repeats_ == 0) return false;
  --repeats_;
  return true;
}

void BallReader::read_row(const Container& container, BallRow& row) {
  if (table_.cell_count() > width_ || table_.cell_count() < least_width_)
    throw invalid("{}: the row has {} cells, and should have {}", place(), table_.cell_count(), width_);
  for (const std::size_t column : unknown_) {
    if (table_.cell(column).find_first_of("+-.0123456789") != 0 && !is_flag(lower_case(table_.cell(column)))) continue;
    throw invalid("{}: the column {} is unknown; remove it, or name it x, y, z, r, d, pinned, count or note",
                  table_.header_place(), quote(table_.names()[column]));
  }
  for (const std::size_t column : remarks_) {
    const std::string label = lower_case(table_.cell(column));
    if (label.starts_with("total") || label == "sum" || label == "mean" || label == "average")
      throw invalid("{}: the row is named {}, and would count as a ball; remove it", place(),
                    quote(table_.cell(column)));
  }
  if (is_numbered_ && table_.number(0) != static_cast<double>(rows_))
    throw invalid("{}: with no header, rows must be numbered from 1, and this is not row {}", place(), rows_);
  const double unit = !is_centred_                  ? 1
                      : container.is_ball && !side_ ? container.largest_radius()
                                                    : container.sides[0] / side_.value_or(1);
  row.centre.resize(axes_.size());
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    row.centre[axis] = table_.number(axes_[axis]);
    if (is_centred_) row.centre[axis] = container.middle(axis) + unit * row.centre[axis];
  }
  row.radius = radius_ ? unit * table_.number(*radius_) / (is_diameter_ ? 2 : 1) : side_ ? unit : 1;
  if (!(row.radius > 0 && std::isfinite(row.radius)))
    throw invalid("{}: the radius is {}, and must be positive", place(), row.radius);
  const std::string pin = pinned_ ? lower_case(table_.cell(*pinned_)) : "";
  row.is_pinned = pin == "1" || pin == "true" || pin == "yes";
  if (!row.is_pinned && !pin.empty() && pin != "0" && pin != "false" && pin != "no")
    throw invalid("{}: pinned is {}, and must be 0 or 1", place(), quote(pin));
  if (const std::string_view text = count_ ? table_.cell(*count_) : "";
      text.size() > 4 && text.find_first_of(".,") == text.size() - 4)
    throw invalid("{}: count is {}; write it without a thousands separator", place(), quote(text));
  const double count = count_ ? table_.number(*count_) : 1;
  if (count < 0 || count > 0x1p32 || count != std::floor(count))
    throw invalid("{}: count is {}, and must be a whole number up to 2^32", place(), count);
  repeats_ = static_cast<Id>(count);
  require_near_container(container, row);
}

// An unfinished run may leave a ball slightly outside the container, so that is allowed. A ball further out suggests
// that the user named the wrong container.
void BallReader::require_near_container(const Container& container, const BallRow& row) const {
  constexpr double kLeastSlack = 0.1;  // as a share of the side
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    const double side = container.sides[axis];
    const double slack = container.is_periodic ? side
                         : is_centred_         ? 0
                                               : std::max(has_radii() ? 2 * row.radius : 0, kLeastSlack * side);
    if (std::abs(row.centre[axis] - container.middle(axis)) <= side / 2 + std::min(slack, side)) continue;
    throw invalid("{}: {} is {}, far outside the container {}; name the right one with --container", place(),
                  table_.names().empty() ? "a coordinate" : table_.names()[axes_[axis]], table_.cell(axes_[axis]),
                  container.text());
  }
}

}  // namespace triweight::packing
