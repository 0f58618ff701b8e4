#include "partition/mpi/communicator.hpp"

#include <algorithm>
#include <climits>
#include <cstring>
#include <thread>

namespace triweight {
namespace {

enum Tag { kTextTag, kEvenDeliveryTag, kOddDeliveryTag, kFirstChannelTag };

// For the calls that report to the caller's error handler, which may let them return.
void require_success(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw failure("MPI failed: {}", text.data());
}

// A byte length as an MPI count and datatype. Counts are ints, so a message over INT_MAX bytes is sent as one item of a
// derived datatype.
class Length {
 public:
  explicit Length(std::size_t bytes) : count(bytes > INT_MAX ? 1 : static_cast<int>(bytes)) {
    if (bytes <= INT_MAX) return;
    constexpr std::size_t kChunk = 1 << 30;
    std::array types{MPI_BYTE, MPI_BYTE};
    require_success(MPI_Type_contiguous(kChunk, MPI_BYTE, types.data()));
    const std::array counts{static_cast<int>(bytes / kChunk), static_cast<int>(bytes % kChunk)};
    const std::array offsets{MPI_Aint{0}, static_cast<MPI_Aint>(bytes - bytes % kChunk)};
    require_success(MPI_Type_create_struct(2, counts.data(), offsets.data(), types.data(), &type));
    require_success(MPI_Type_commit(&type));
    MPI_Type_free(types.data());
  }
  Length(const Length&) = delete;
  Length& operator=(const Length&) = delete;
  ~Length() {
    if (type != MPI_BYTE) MPI_Type_free(&type);
  }

  int count;
  MPI_Datatype type = MPI_BYTE;
};

std::size_t bytes_in(const MPI_Status& status) {
  MPI_Count bytes = 0;
  MPI_Get_elements_x(&status, MPI_BYTE, &bytes);
  return bytes;
}

void combine_summaries(void* from, void* into, int* count, MPI_Datatype* /*type*/) {
  for (int i = 0; i < *count; ++i) {
    const Summary& other = static_cast<const Summary*>(from)[i];
    Summary& result = static_cast<Summary*>(into)[i];
    for (std::size_t k = 0; k < result.largest.size(); ++k) {
      result.largest[k] = std::max(result.largest[k], other.largest[k]);
    }
    for (std::size_t k = 0; k < result.totals.size(); ++k) result.totals[k] += other.totals[k];
  }
}

}  // namespace

struct Communicator::State {
  State() = default;
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() {
    int is_over = 0;  // a library user's result may outlive MPI
    if (ranks == MPI_COMM_NULL || (MPI_Finalized(&is_over) == MPI_SUCCESS && is_over != 0)) return;
    MPI_Op_free(&combine);
    MPI_Type_free(&summary);
    MPI_Comm_free(&ranks);
  }

  void count_message(int to, std::size_t bytes) {
    traffic.peers += is_peer[to] ? 0 : 1;
    is_peer[to] = true;
    ++traffic.messages;
    traffic.bytes += bytes;
  }

  MPI_Comm ranks = MPI_COMM_NULL;
  MPI_Datatype summary = MPI_DATATYPE_NULL;
  MPI_Op combine = MPI_OP_NULL;
  std::uint64_t deliveries = 0;
  HostShare host_share = HostShare::alone();
  Traffic traffic;
  std::vector<bool> is_peer;
};

Communicator::Communicator() : state_(std::make_shared<State>()) {}

Communicator::Communicator(MPI_Comm ranks) : Communicator() {
  MPI_Comm own = MPI_COMM_NULL;
  require_success(MPI_Comm_dup(ranks, &own));
  MPI_Comm_set_errhandler(own, MPI_ERRORS_ARE_FATAL);
  adopt(own);
  state_->host_share = HostShare::among(own);
}

void Communicator::adopt(MPI_Comm own) {
  state_->ranks = own;
  MPI_Comm_rank(own, &rank_);
  MPI_Comm_size(own, &size_);
  state_->is_peer.resize(size_);
  require_success(MPI_Type_contiguous(sizeof(Summary), MPI_BYTE, &state_->summary));
  require_success(MPI_Type_commit(&state_->summary));
  require_success(MPI_Op_create(combine_summaries, 1, &state_->combine));
}

Communicator Communicator::alone() const {
  Communicator result;
  result.state_->host_share = host_share();
  return result;
}

Communicator Communicator::split(int team, std::size_t solves) const {
  Communicator result = alone();
  result.state_->host_share.memory_bytes /= static_cast<double>(solves);
  if (size_ == 1) return result;
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(state_->ranks, team, rank_, &part);
  result.adopt(part);
  return result;
}

const Traffic& Communicator::traffic() const { return state_->traffic; }

void Communicator::count_neighbours(std::size_t count) const {
  state_->traffic.neighbours = std::max<std::uint64_t>(state_->traffic.neighbours, count);
}

const HostShare& Communicator::host_share() const { return state_->host_share; }

MPI_Comm Communicator::handle() const { return state_->ranks; }

// MPICH spins while it waits, for a whole time slice that the awaited rank needs. So where ranks share a processor,
// every call is the non-blocking kind, and a rank yields between its polls. Open MPI yields by itself, which is
// quicker.
bool Communicator::must_yield() const {
#ifdef OPEN_MPI
  constexpr bool kSpins = false;
#else
  constexpr bool kSpins = true;
#endif
  return kSpins && host_share().shares_processor;
}

void Communicator::pause() const {
  if (must_yield()) std::this_thread::yield();
}

void Communicator::complete(MPI_Request& request, MPI_Status* status) const {
  if (request == MPI_REQUEST_NULL) return;
  if (!must_yield()) return void(MPI_Wait(&request, status));
  for (int is_done = 0; MPI_Test(&request, &is_done, status), is_done == 0;) pause();
}

void Communicator::reduce(void* values, std::size_t count, MPI_Datatype type, MPI_Op operation) const {
  if (size_ == 1) return;
  ++state_->traffic.collectives;
  MPI_Request request = MPI_REQUEST_NULL;
  must_yield() ? MPI_Iallreduce(MPI_IN_PLACE, values, static_cast<int>(count), type, operation, state_->ranks, &request)
               : MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), type, operation, state_->ranks);
  complete(request);
}

void Communicator::max(std::span<double> values) const { reduce(values.data(), values.size(), MPI_DOUBLE, MPI_MAX); }

void Communicator::sum(std::span<std::uint64_t> values) const {
  reduce(values.data(), values.size(), MPI_UINT64_T, MPI_SUM);
}

double Communicator::max(double value) const {
  max(std::span(&value, 1));
  return value;
}

std::uint64_t Communicator::sum(std::uint64_t value) const {
  sum(std::span(&value, 1));
  return value;
}

std::uint64_t Communicator::sum_before(std::uint64_t value) const {
  if (size_ == 1) return 0;
  ++state_->traffic.collectives;
  std::uint64_t sum_with_own = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  must_yield() ? MPI_Iscan(&value, &sum_with_own, 1, MPI_UINT64_T, MPI_SUM, state_->ranks, &request)
               : MPI_Scan(&value, &sum_with_own, 1, MPI_UINT64_T, MPI_SUM, state_->ranks);
  complete(request);
  return sum_with_own - value;
}

std::uint64_t Communicator::lowest(std::uint64_t value) const {
  // Some Open MPI releases compare unsigned 64-bit integers as signed ones, so shift into the signed range.
  constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;
  value ^= kSignBit;
  reduce(&value, 1, MPI_INT64_T, MPI_MIN);
  return value ^ kSignBit;
}

Summary Communicator::combine(Summary summary) const {
  reduce(&summary, 1, state_->summary, state_->combine);
  return summary;
}

MPI_Request Communicator::start_combine(Summary& summary) const {
  MPI_Request request = MPI_REQUEST_NULL;
  if (size_ == 1) return request;
  ++state_->traffic.collectives;
  MPI_Iallreduce(MPI_IN_PLACE, &summary, 1, state_->summary, state_->combine, state_->ranks, &request);
  return request;
}

// Any call that finds nothing to do lets MPI work on what is under way.
void Communicator::make_progress() const {
  int is_waiting = 0;
  if (size_ > 1) MPI_Iprobe(rank_, kTextTag, state_->ranks, &is_waiting, MPI_STATUS_IGNORE);
}

void Communicator::broadcast_bytes(std::span<std::byte> data, int from) const {
  if (size_ == 1) return;
  ++state_->traffic.collectives;
  const Length length(data.size());
  MPI_Request request = MPI_REQUEST_NULL;
  must_yield() ? MPI_Ibcast(data.data(), length.count, length.type, from, state_->ranks, &request)
               : MPI_Bcast(data.data(), length.count, length.type, from, state_->ranks);
  complete(request);
}

void Communicator::deliver_bytes(const Delivery& delivery, int fan_out) const {
  if (size_ == 1) return;
  const bool is_dense = size_ - 1 > fan_out && any(std::ssize(delivery.outgoing) > fan_out);
  is_dense ? relay(delivery, fan_out) : deliver_directly(delivery);
}

// The non-blocking consensus of Hoefler, Siebert and Lumsdaine (2010): a rank enters a barrier once its synchronous
// sends have been received, and receives until the barrier opens.
void Communicator::deliver_directly(const Delivery& delivery) const {
  ++state_->traffic.collectives;
  // Tags alternate, because a quick rank may start the next delivery while a slow rank still listens for this one.
  const int tag = state_->deliveries++ % 2 == 0 ? kEvenDeliveryTag : kOddDeliveryTag;
  std::vector<MPI_Request> sends;
  for (const auto& [to, data] : delivery.outgoing) {
    state_->count_message(to, data.size());
    const Length length(data.size());
    MPI_Issend(data.data(), length.count, length.type, to, tag, state_->ranks, &sends.emplace_back());
  }
  MPI_Request barrier = MPI_REQUEST_NULL;
  int sent = 0;
  int finished = 0;
  while (finished == 0) {
    int waiting = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, tag, state_->ranks, &waiting, &status);
    if (waiting != 0) {
      const std::size_t bytes = bytes_in(status);
      receive_bytes(status.MPI_SOURCE, tag, delivery.make_room(status.MPI_SOURCE, bytes), bytes);
    } else if (sent != 0) {
      MPI_Test(&barrier, &finished, MPI_STATUS_IGNORE);
    } else {
      MPI_Testall(static_cast<int>(sends.size()), sends.data(), &sent, MPI_STATUSES_IGNORE);
      if (sent != 0) MPI_Ibarrier(state_->ranks, &barrier);
    }
    if (waiting == 0 && finished == 0) pause();
  }
}

void Communicator::send(int to, std::string_view text) const {
  state_->count_message(to, text.size());
  const Length length(text.size());
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Isend(text.data(), length.count, length.type, to, kTextTag, state_->ranks, &request);
  complete(request);
}

std::string Communicator::receive(int from) const {
  MPI_Status status;
  for (int waiting = 0; MPI_Iprobe(from, kTextTag, state_->ranks, &waiting, &status), waiting == 0;) pause();
  std::string text(bytes_in(status), '\0');
  receive_bytes(from, kTextTag, text.data(), text.size());
  return text;
}

void Communicator::receive_bytes(int from, int tag, void* data, std::size_t bytes) const {
  const Length length(bytes);
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(data, length.count, length.type, from, tag, state_->ranks, &request);
  complete(request);
}

void Communicator::together(const std::function<void()>& work) const {
  std::string message;
  Error::Kind kind = Error::Kind::failed;
  int failed_rank = size_;
  try {
    work();
  } catch (...) {
    const Error error = caught_error();
    message = error.what();
    kind = error.kind();
    failed_rank = rank_;
  }
  failed_rank = static_cast<int>(lowest(failed_rank));
  if (failed_rank == size_) return;
  broadcast(message, failed_rank);
  throw Error(broadcast_value(kind, failed_rank), message);
}

MPI_Request Communicator::start_send(int to, int channel, std::span<const std::byte> data) const {
  state_->count_message(to, data.size());
  MPI_Request request = MPI_REQUEST_NULL;
  const Length length(data.size());
  MPI_Isend(data.data(), length.count, length.type, to, kFirstChannelTag + channel, state_->ranks, &request);
  return request;
}

MPI_Request Communicator::start_receive(int from, int channel, std::span<std::byte> data) const {
  MPI_Request request = MPI_REQUEST_NULL;
  const Length length(data.size());
  MPI_Irecv(data.data(), length.count, length.type, from, kFirstChannelTag + channel, state_->ranks, &request);
  return request;
}

std::size_t Communicator::wait(MPI_Request& request) const {
  if (request == MPI_REQUEST_NULL) return 0;
  MPI_Status status;
  complete(request, &status);
  return bytes_in(status);
}

}  // namespace triweight
