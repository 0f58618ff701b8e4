#include "models/input/line_reader.hpp"

#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

TEST(LineReader, FindsEachKindOfLineEndAfterALineOfAnyLength) {
  constexpr std::size_t kLongest = 600;
  for (const char* end : {"\n", "\r\n", "\r"}) {
    std::string text;
    for (std::size_t length = 0; length <= kLongest; ++length) text += std::string(length, 'x') + end;
    const TemporaryFile file(text);
    LineReader lines(file.path());
    for (std::size_t length = 0; length <= kLongest; ++length) ASSERT_EQ(lines.next_raw(), std::string(length, 'x'));
    EXPECT_FALSE(lines.next_raw());
  }
}

}  // namespace
}  // namespace triweight::testing
