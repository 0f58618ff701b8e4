// An HDF5 problem mirrors the schema. A message is a group, the blocks are groups numbered from 0, and any other field
// is an attribute or a dataset. See docs/large-problems.md.
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <sstream>

#include "engine/base/memory.hpp"
#include "engine/store/checkpoint/file.hpp"
#include "engine/store/hdf5/reading.hpp"
#include "engine/store/hdf5/stored_value.hpp"
#include "engine/store/problem_file/builder.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "partition/base/quote.hpp"
#include "partition/cut/owners.hpp"

namespace triweight {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using hdf5::format_of;
using hdf5::Handle;
using hdf5::StoredValue;

Handle open_problem(const std::string& path) {
  return Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, hdf5::file_access()));
}

// Doubles hold every whole number up to 2^53, which is more than a problem can count.
Id whole_number(double value, Id index, double most = 0x1p53 - 1) {
  if (value >= 0 && value <= most && value == std::floor(value)) return static_cast<Id>(value);
  throw invalid("its entry {} is {}, and must be a whole number from 0 to {:.0f}", index, value, most);
}

// Calls visit(name, object) for each attribute, dataset and group of a group. An error gets the object's path.
template <class Visit>
void for_each_member(hid_t group, const std::string& path, Visit visit) {
  const auto at = [&](const std::string& name, const auto& work) {
    try {
      work();
    } catch (const Error& error) {
      if (error.what()[0] == '/') throw;  // it has the path of something deeper
      throw invalid("/{}{}: {}", path, printable(name), error.what());
    }
  };
  const std::vector<std::string> attributes = hdf5::attribute_names(group);
  for (const std::string& name : attributes)
    at(name, [&] { visit(name, Handle(H5Aopen(group, name.c_str(), H5P_DEFAULT))); });
  for (const std::string& name : hdf5::link_names(group)) {
    at(name, [&] {
      if (std::ranges::count(attributes, name) > 0) throw invalid("there is an attribute of this name too");
      if (!hdf5::is_hard_link(group, name)) throw invalid("it is a link; copy what it leads to");
      visit(name, Handle(H5Oopen(group, name.c_str(), H5P_DEFAULT)));
    });
  }
}

bool is_group(hid_t object) { return H5Iget_type(object) == H5I_GROUP; }

StoredValue as_value(Handle object) {
  if (is_group(object)) throw invalid("it is a group, and must be a dataset or an attribute");
  return StoredValue(std::move(object));
}

void add_number(Message& message, const FieldDescriptor* field, double value, Id index) {
  const google::protobuf::Reflection& fields = *message.GetReflection();
  const bool is_list = field->is_repeated();
  if (field->cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
    is_list ? fields.AddDouble(&message, field, value) : fields.SetDouble(&message, field, value);
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_UINT64) {
    const Id number = whole_number(value, index);
    is_list ? fields.AddUInt64(&message, field, number) : fields.SetUInt64(&message, field, number);
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_UINT32) {
    fields.SetUInt32(&message, field, static_cast<std::uint32_t>(whole_number(value, index, UINT32_MAX)));
  } else {
    fields.SetBool(&message, field, whole_number(value, index, 1) == 1);
  }
}

// Every rank holds these fields whole.
void set_short_field(Message& message, const FieldDescriptor* field, const StoredValue& value) {
  constexpr Id kMostEntries = 1 << 24;
  if (!field->is_repeated() && value.size() != 1) throw invalid("it has {} entries, and takes one", value.size());
  if (value.size() > kMostEntries) throw invalid("it has {} entries, and the limit is {}", value.size(), kMostEntries);
  if (field->cpp_type() != FieldDescriptor::CPPTYPE_STRING) {
    Id index = 0;
    for (const double number : value.numbers(0, value.size())) add_number(message, field, number, index++);
    return;
  }
  for (const std::string& text : value.texts()) {
    if (std::ranges::any_of(text, [](unsigned char letter) { return letter > '~'; }))
      throw invalid("{} is no name, as it is not ASCII", quote(text));
    if (!field->is_repeated()) return message.GetReflection()->SetString(&message, field, text);
    std::istringstream names(text);
    for (std::string name; names >> name;) message.GetReflection()->AddString(&message, field, name);
  }
}

class Hdf5Reader {
 public:
  Hdf5Reader(SpreadProblem& problem, const Communicator& ranks) : problem_(problem), ranks_(ranks) {}

  void read() {
    const Handle file = open_problem(problem_.source);
    const std::string format = format_of(file);
    if (format == kCheckpointFormat) throw invalid("it is a checkpoint; go on from it with triweight resume");
    if (format != kHdf5ProblemFormat)
      throw invalid("it is not a problem file, as its root lacks the attribute format = '{}'", kHdf5ProblemFormat);
    if (hdf5::check(H5Aexists(file, "version")) == 0)
      throw invalid("its root lacks the attribute version = {}", kProblemVersion);

    // A newer file may have fields that this release does not know, and the version is the better complaint.
    v1::Problem message;
    naming("/version", [&] { read_field(message, "", "version", Handle(H5Aopen(file, "version", H5P_DEFAULT))); });
    if (message.version() <= kProblemVersion) {
      for_each_member(Handle(H5Gopen2(file, "/", H5P_DEFAULT)), "", [&](const std::string& name, Handle object) {
        if (name != "format") read_field(message, "", name, std::move(object));
      });
      if (message.variables().empty()) throw invalid("it has no variables");
    }
    problem_.outline = message.SerializeAsString();
  }

 private:
  void read_message(Message& message, const std::string& path, hid_t group) {
    if (!is_group(group)) throw invalid("it must be a group");
    for_each_member(group, path, [&](const std::string& name, Handle object) {
      read_field(message, path, name, std::move(object));
    });
  }

  void read_field(Message& message, const std::string& path, const std::string& name, Handle object) {
    const google::protobuf::Descriptor& schema = *message.GetDescriptor();
    const FieldDescriptor* const field = schema.FindFieldByName(name);
    if (field == nullptr) {
      std::vector<std::string> names;
      for (int k = 0; k < schema.field_count(); ++k) names.emplace_back(schema.field(k)->name());
      throw invalid("there is no such field{}", suggestion(name, names));
    }
    if (name == "parameters") return read_parameters(static_cast<v1::Factors&>(message), path + name + "/", object);
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_MESSAGE) {
      if (field->is_repeated()) return read_blocks(message, field, name + "/", object);
      return read_message(*message.GetReflection()->MutableMessage(&message, field), name + "/", object);
    }
    const StoredValue value = as_value(std::move(object));
    if (name == "start" || name == "radii" || holds_integers(path + name)) return read_array(path + name, value);
    set_short_field(message, field, value);
  }

  // The order of the blocks numbers the variables, and HDF5 does not keep one.
  void read_blocks(Message& message, const FieldDescriptor* field, const std::string& path, hid_t group) {
    if (!is_group(group)) throw invalid("it must be a group");
    std::map<std::string, Message*> blocks;
    for (std::size_t count = hdf5::link_names(group).size(); blocks.size() < count;)
      blocks.emplace(std::to_string(blocks.size()), message.GetReflection()->AddMessage(&message, field));
    for_each_member(group, path, [&](const std::string& name, const Handle& object) {
      if (!blocks.contains(name)) throw invalid("the blocks must be groups that are named 0, 1, 2 and so on");
      read_message(*blocks[name], path + name + "/", object);
      if (field->name() == "factors")
        take_arity_from_shape(static_cast<v1::Factors&>(*blocks[name]), path + name + "/");
    });
  }

  void read_parameters(v1::Factors& block, const std::string& path, hid_t group) {
    if (!is_group(group)) throw invalid("it must be a group");
    for_each_member(group, path, [&](const std::string& name, Handle object) {
      if (name.find('/') != std::string::npos || printable(name) != name) throw invalid("that is no parameter's name");
      block.add_parameters()->set_name(name);
      read_array(path + name, as_value(std::move(object)));
    });
  }

  // Members with two axes have a row for each factor.
  void take_arity_from_shape(v1::Factors& block, const std::string& path) {
    const auto columns = columns_.find(path + "members");
    if (columns == columns_.end()) return;
    if (problem_.arrays.contains(path + "arities")) {
      if (columns->second > 1) throw invalid("members has a row for each factor, so it takes no arities");
    } else if (block.has_arity() ? block.arity() != columns->second : columns->second > UINT32_MAX) {
      throw invalid("members has {} columns, and the arity is {}", columns->second, block.arity());
    } else if (const Id rows = problem_.arrays.at(path + "members").size / std::max<Id>(columns->second, 1);
               !block.has_arity() && rows > 0 && rows < columns->second) {  // it may well be transposed
      throw invalid(
          "members has {0} rows and {1} columns; give arity = {1} if each row is a factor, or else transpose it", rows,
          columns->second);
    } else {
      block.set_arity(static_cast<std::uint32_t>(columns->second));
    }
  }

  void read_array(const std::string& path, const StoredValue& value) {
    const auto [first, count] = Owners::even_range(value.size(), ranks_);
    bytes_held_ += static_cast<double>(count * sizeof(double));
    require_memory(ranks_.alone(), bytes_held_, "the problem");
    std::vector<double> numbers = value.numbers(first, count);
    SpreadArray& array = problem_.arrays[path] = {value.size(), first};
    std::vector<hsize_t> axes = value.shape();
    std::erase(axes, 1);
    if (axes.size() > 1) array.first_axis = axes.front();
    if (!holds_integers(path)) {
      array.held = Table::of(std::move(numbers));
      return;
    }
    if (value.shape().size() > 2) throw invalid("it has {} axes, and takes one or two", value.shape().size());
    if (value.shape().size() == 2) columns_[path] = value.shape().back();
    std::vector<Id> integers(count);
    for (Id k = 0; k < count; ++k) integers[k] = whole_number(numbers[k], first + k);
    array.held = narrowed(Table::of(std::move(integers)));
  }

  SpreadProblem& problem_;
  const Communicator& ranks_;
  std::map<std::string, Id> columns_;  // of the arrays of integers that have two axes
  double bytes_held_ = 0;
};

}  // namespace

bool is_hdf5_problem(const std::string& path) {
  const hdf5::Quiet quiet;
  try {
    return hdf5::has_signature(path) && format_of(open_problem(path)) == kHdf5ProblemFormat;
  } catch (const Error& /*damage*/) {
    return false;
  }
}

SpreadProblem SpreadProblem::read(const std::string& path, const Communicator& ranks) {
  const hdf5::Quiet quiet;
  SpreadProblem problem{path};
  ranks.together([&] {
    const std::string place = ranks.is_root() ? path : fmt::format("{} (on rank {})", path, ranks.rank());
    if (access(path.c_str(), R_OK) != 0) throw invalid("{}: cannot open: {}", place, std::strerror(errno));
    if (!hdf5::has_signature(path)) throw invalid("{}: it is not an HDF5 file", place);
    try {
      Hdf5Reader(problem, ranks).read();
    } catch (const Error& error) {
      throw invalid("{}: {}{}", path, error.kind() == Error::Kind::invalid ? "" : "it is damaged: ", error.what());
    }
  });
  std::string own = problem.outline;
  for (const auto& [name, array] : problem.arrays) own += fmt::format("{} {} ", name, array.size);
  std::string on_root = own;
  ranks.broadcast(on_root);
  if (ranks.any(own != on_root)) throw invalid("{}: the ranks see different files by this name", path);
  return problem;
}

}  // namespace triweight
