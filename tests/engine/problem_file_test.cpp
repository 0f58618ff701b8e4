#include "engine/store/problem_file/problem_file.hpp"

#include "factors/catalogue.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

TEST(ProblemFile, IsRefusedWhereverItIsCut) {
  RunOptions options;
  const FactorGraph problem =
      decode_problem(read_problem_file(TRIWEIGHT_SAMPLES "/v1-problem.txtpb", catalogue()), "", catalogue(), options);
  for (const std::string ending : {".binpb", ".txtpb", ".json"}) {
    std::string content = encode_problem(problem, options, encoding_of("a" + ending), Communicator());
    if (content.ends_with('\n')) content.pop_back();
    EXPECT_NO_THROW(read_problem_file(TemporaryFile(content, ending).path(), catalogue()));
    for (std::size_t size = 0; size < content.size(); ++size) {
      const TemporaryFile cut(content.substr(0, size), ending);
      EXPECT_THAT(error_of([&] { read_problem_file(cut.path(), catalogue()); }), HasSubstr(cut.path())) << size;
    }
  }
}

}  // namespace
}  // namespace triweight::testing
