#include "engine/plugin/catalogue.hpp"

#include <dlfcn.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numeric>
#include <sstream>

#include "engine/plugin/foreign.hpp"
#include "partition/base/quote.hpp"

namespace triweight {
namespace {

namespace fs = std::filesystem;

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t k = 1; k < row.size(); ++k) {
      const std::size_t replaced = diagonal + (std::tolower(static_cast<unsigned char>(letter)) == b[k - 1] ? 0 : 1);
      diagonal = row[k];
      row[k] = std::min({replaced, row[k] + 1, row[k - 1] + 1});
    }
  }
  return row.back();
}

std::vector<fs::path> plugin_folders() {
  const char* const variable = std::getenv("TRIWEIGHT_PLUGIN_PATH");
  std::istringstream list(variable == nullptr ? "" : variable);
  std::vector<fs::path> folders;
  for (std::string folder; std::getline(list, folder, ':');) {
    if (!folder.empty()) folders.emplace_back(folder);
  }
  return folders;
}

fs::path locate(const std::string& file) {
  std::error_code ignored;
  if (fs::exists(file, ignored)) return fs::absolute(file);
  for (const fs::path& folder : file.find('/') == std::string::npos ? plugin_folders() : std::vector<fs::path>()) {
    if (fs::exists(folder / file, ignored)) return fs::absolute(folder / file);
  }
  throw invalid("{}: there is no such plugin file", file);
}

}  // namespace

std::string suggestion(const std::string& wrong, const std::vector<std::string>& names) {
  constexpr std::size_t kShortestPrefix = 3;     // a prefix of a name counts as one edit away from this length on
  constexpr std::size_t kLongestCompared = 100;  // bounds the cost of the edit distance
  const auto distance = [&](const std::string& name) {
    return wrong.size() >= kShortestPrefix && name.starts_with(wrong)
               ? 1
               : edit_distance(wrong.substr(0, kLongestCompared), name);
  };
  const auto nearest = std::ranges::min_element(names, {}, distance);
  if (nearest == names.end() || 2 * distance(*nearest) > nearest->size()) return "";
  return fmt::format("; did you mean {}?", quote(*nearest));
}

Parameters KnownType::complete(Parameters given) const {
  std::vector<std::string> names;
  for (const Parameter& parameter : parameters) names.push_back(parameter.name);
  for (const auto& [key, values] : given) {
    const auto declared = std::ranges::find(parameters, key, &Parameter::name);
    if (declared == parameters.end()) {
      const std::string known = names.empty() ? "it takes none" : fmt::format("it takes {}", fmt::join(names, ", "));
      throw invalid("there is no parameter {} ({}){}", quote(key), known, suggestion(key, names));
    }
    const auto is_allowed = [&](double value) {
      return declared->may_be_infinite ? !std::isnan(value) : std::isfinite(value);
    };
    if (const auto wrong = std::ranges::find_if_not(values, is_allowed); wrong != values.end()) {
      throw invalid("the parameter {0} holds a number that is not finite: {0}[{1}] is {2}{3}", key,
                    wrong - values.begin(), *wrong, declared->may_be_infinite ? "; for no bound, give infinity" : "");
    }
  }
  for (const Parameter& parameter : parameters) {
    if (given.contains(parameter.name)) continue;
    if (!parameter.is_optional) throw invalid("the parameter {} is missing ({})", parameter.name, parameter.help);
    given[parameter.name] = parameter.example;
  }
  return given;
}

void Catalogue::add(FactorType type, const std::string& origin) {
  if (const auto other = types_.find(type.name); other != types_.end() && !other->second.yields_name) {
    throw invalid("{}{}the factor type {} is already {}", origin, origin.empty() ? "" : ": ", quote(type.name),
                  other->second.origin.empty() ? "built in" : "defined by " + other->second.origin);
  }
  const std::string name = type.name;
  types_[name] = {std::move(type), origin};
}

void Catalogue::add_built_in(const FactorType& type, bool yields_name) {
  add(type);
  types_.at(type.name).is_built_in = true;
  types_.at(type.name).yields_name = yields_name;
}

const KnownType& Catalogue::find(const std::string& name) const {
  if (const auto entry = types_.find(name); entry != types_.end()) return entry->second;
  std::vector<std::string> names;
  for (const auto& entry : types_) names.push_back(entry.first);
  const std::string nearest = suggestion(name, names);
  throw invalid("there is no factor type {}{} it need a --plugin?", quote(name),
                nearest + (nearest.empty() ? "; does" : " Or does"));
}

void Catalogue::load(const std::string& file) {
  void* const library = dlopen(locate(file).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw invalid("{}: cannot load the plugin: {}", file, dlerror());
  if (std::ranges::find(libraries_, library) != libraries_.end()) return;
  const auto entry = reinterpret_cast<decltype(&triweight_plugin)>(dlsym(library, "triweight_plugin"));
  if (entry == nullptr) throw invalid("{}: it is not a triweight plugin, as it has no symbol triweight_plugin", file);
  Catalogue grown = *this;  // so that a refused plugin leaves nothing behind
  for (FactorType& type : import_types(entry(), file)) grown.add(std::move(type), file);
  grown.libraries_.push_back(library);
  *this = std::move(grown);
}

void Catalogue::load_on_all(const std::vector<std::string>& files, const Communicator& ranks) {
  ranks.together([&] {
    std::vector<std::string> all = files;
    for (const fs::path& folder : plugin_folders()) {
      std::error_code ignored;
      const auto first = static_cast<std::ptrdiff_t>(all.size());
      for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
        if (entry.path().extension() == ".so") all.push_back(entry.path());
      }
      std::sort(all.begin() + first, all.end());
    }
    try {
      for (const std::string& file : all) load(file);
    } catch (const Error& error) {
      if (ranks.is_root()) throw;
      throw invalid("{} (on rank {})", error.what(), ranks.rank());
    }
  });
  std::string titles;
  for (const auto& entry : types_) titles += entry.first + '\n' + entry.second.title() + '\n';
  ranks.broadcast(titles);
  ranks.together([&] {
    std::istringstream on_root(titles);
    for (std::string name, title; std::getline(on_root, name) && std::getline(on_root, title);) {
      if (!types_.contains(name)) throw invalid("rank {} does not have the factor type {}", ranks.rank(), title);
    }
  });
}

}  // namespace triweight
