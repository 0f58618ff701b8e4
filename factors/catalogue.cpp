#include "factors/catalogue.hpp"

#include "factors/built_in.hpp"

namespace triweight {

Catalogue& catalogue() {
  static Catalogue types = [] {
    Catalogue built_in;
#define TRIWEIGHT_ADD_TYPE(name) built_in.add_built_in(factors::name());
    TRIWEIGHT_FACTOR_TYPES(TRIWEIGHT_ADD_TYPE)
    return built_in;
  }();
  return types;
}

}  // namespace triweight
