#include "engine/store/problem_file/json_text.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <optional>
#include <vector>

#include "partition/base/error.hpp"
#include "partition/base/quote.hpp"

namespace triweight {
namespace {

struct BareWords {
  std::vector<std::string_view> numbers;    // Infinity, -Infinity and NaN
  std::optional<std::size_t> null_in_list;  // where the first begins
};

BareWords find_bare_words(std::string_view content) {
  constexpr std::string_view kSeparators = " \t\r\n,:[]{}\"";
  BareWords words;
  bool is_in_string = false;
  for (std::size_t at = 0; at < content.size(); ++at) {
    const char letter = content[at];
    if (letter == '"') is_in_string = !is_in_string;
    if (is_in_string && letter == '\\') ++at;
    if (is_in_string || (letter != 'I' && letter != 'N' && letter != 'n')) continue;
    const std::size_t begin = content.find_last_of(kSeparators, at) + 1;
    const std::string_view word = content.substr(begin, content.find_first_of(kSeparators, at) - begin);
    if (word == "Infinity" || word == "-Infinity" || word == "NaN") words.numbers.push_back(word);
    if (word == "null" && begin > 0 && !words.null_in_list) {
      const std::size_t before = content.find_last_not_of(" \t\r\n", begin - 1);
      if (before != std::string_view::npos && content[before] != ':') words.null_in_list = begin;
    }
    at = begin + word.size() - 1;
  }
  return words;
}

// `words` are parts of `content`, in order.
template <class Replace>
std::string with_words_replaced(std::string_view content, const std::vector<std::string_view>& words, Replace replace) {
  std::string result;
  const char* rest = content.data();
  for (const std::string_view word : words) {
    result.append(rest, word.data()).append(replace(word));
    rest = word.data() + word.size();
  }
  return result.append(rest, content.data() + content.size());
}

// Checks the syntax with another parser first, because Protobuf's JSON errors give no line number.
void check_json_syntax(const std::string& content, const std::string& name) {
  try {
    const auto keep_nothing = [&](int depth, nlohmann::json::parse_event_t event, const nlohmann::json& /*value*/) {
      if (depth > kDeepestNesting) throw invalid("{}: it nests more than {} deep", name, kDeepestNesting);
      return event != nlohmann::json::parse_event_t::value;
    };
    [[maybe_unused]] const auto skeleton = nlohmann::json::parse(content, keep_nothing);
  } catch (const nlohmann::json::exception& error) {
    const std::string_view text = error.what();
    throw invalid("{}: {}", name, printable(text.substr(text.find("] ") + 2, kLongestParserMessage)));
  }
}

}  // namespace

std::string as_strict_json(std::string content, const std::string& name) {
  const BareWords words = find_bare_words(content);

  // The check sees a number of the same width for each word, so that its errors give the file's own columns.
  const auto as_zero = [](std::string_view word) { return fmt::format("{:<{}}", 0, word.size()); };
  check_json_syntax(with_words_replaced(content, words.numbers, as_zero), name);

  // JavaScript writes null for an infinity. Protobuf would skip it, and shift the numbers after it.
  if (words.null_in_list) {
    const std::string_view before = std::string_view(content).substr(0, *words.null_in_list);
    throw invalid("{}:{}:{}: a list holds null; for an infinite bound, write \"Infinity\" or \"-Infinity\"", name,
                  std::ranges::count(before, '\n') + 1, before.size() - (before.rfind('\n') + 1) + 1);
  }
  if (words.numbers.empty()) return content;
  return with_words_replaced(content, words.numbers, [](std::string_view word) { return fmt::format("\"{}\"", word); });
}

}  // namespace triweight
