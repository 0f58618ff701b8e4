// Delivery among many ranks that all write to each other, by the scheme of Bruck, Ho, Kipnis, Upfal and Weathersby
// (1997). A parcel's distance to its rank is a number in some radix, and hop k covers digit k of it.
#include <cstring>
#include <utility>

#include "partition/mpi/communicator.hpp"
#include "partition/mpi/parcel.hpp"

namespace triweight {
namespace {

// The least radix that needs no more hops than the largest allowed radix, fan_out + 1.
std::int64_t radix_for(int ranks, int fan_out) {
  const auto hops = [ranks](std::int64_t radix) {
    int count = 0;
    for (std::int64_t reach = 1; reach < ranks; reach *= radix) ++count;
    return count;
  };
  std::int64_t radix = 2;
  while (hops(radix) > hops(fan_out + 1)) ++radix;
  return radix;
}

// Calls visit(from, to, bytes) for each parcel in the bundles, and frees them on the way.
template <class Visit>
void unbundle(Parcels<char> bundles, Visit visit) {
  for (; !bundles.empty(); bundles.erase(bundles.begin())) {
    for (std::span<const char> rest = bundles.begin()->second; !rest.empty();) {
      const auto from = static_cast<int>(take_number(rest));
      const auto to = static_cast<int>(take_number(rest));
      visit(from, to, take_text(rest));
    }
  }
}

}  // namespace

void Communicator::relay(const Delivery& delivery, int fan_out) const {
  const std::int64_t radix = radix_for(size_, fan_out);
  std::int64_t stride = 1;
  Parcels<char> bundles;
  const auto pass_on = [&](int from, int to, std::string_view bytes) {
    const std::int64_t digit = (to - rank_ + size_) % size_ / stride % radix;
    std::vector<char>& bundle = bundles[static_cast<int>((rank_ + digit * stride) % size_)];
    put_number(bundle, from);
    put_number(bundle, to);
    put_text(bundle, bytes);
  };
  const auto hop = [&] { return deliver(std::exchange(bundles, {}), size_); };

  for (const auto& [to, data] : delivery.outgoing)
    pass_on(rank_, to, {reinterpret_cast<const char*>(data.data()), data.size()});
  delivery.release();
  for (stride = radix; stride < size_; stride *= radix) unbundle(hop(), pass_on);
  unbundle(hop(), [&](int from, int /*to*/, std::string_view bytes) {
    std::memcpy(delivery.make_room(from, bytes.size()), bytes.data(), bytes.size());
  });
}

}  // namespace triweight
