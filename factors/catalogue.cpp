#include "factors/catalogue.hpp"

#include "factors/built_in.hpp"

namespace triweight {

Catalogue& catalogue() {
  static Catalogue types = [] {
    Catalogue built_in;
    for (const auto describe : factors::kBuiltIn) built_in.add(describe());
    return built_in;
  }();
  return types;
}

}  // namespace triweight
