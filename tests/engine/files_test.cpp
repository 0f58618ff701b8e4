#include <fcntl.h>
#include <linux/magic.h>
#include <sys/file.h>
#include <sys/fsuid.h>
#include <sys/statfs.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <future>

#include "engine/store/checkpoint/file.hpp"
#include "engine/store/files/names.hpp"
#include "engine/store/files/partial_file.hpp"
#include "tests/support/support.hpp"

namespace {

// How the file system under test treats locks. A lock that only its host sees is granted to everybody.
enum class Locks { shared, local, absent };
std::atomic<Locks> locks_under_test = Locks::shared;
std::atomic<bool> is_nfs_under_test = false;

}  // namespace

extern "C" int flock(int descriptor, int operation) noexcept {
  if (locks_under_test == Locks::shared) return static_cast<int>(syscall(SYS_flock, descriptor, operation));
  errno = ENOSYS;
  return locks_under_test == Locks::local ? 0 : -1;
}

extern "C" int fstatfs(int descriptor, struct statfs* about) noexcept {
  const auto code = static_cast<int>(syscall(SYS_fstatfs, descriptor, about));
  if (is_nfs_under_test) about->f_type = NFS_SUPER_MAGIC;
  return code;
}

namespace triweight::testing {
namespace {

constexpr std::chrono::milliseconds kQuickBeat{200};

class Locking : public ::testing::Test {
 protected:
  ~Locking() override {
    locks_under_test = Locks::shared;
    is_nfs_under_test = false;
  }

  std::string refusal() const {
    return error_of([&] { FileLock(file, {}, kQuickBeat); });
  }

  void write_foreign_record(int beat) const {
    Descriptor(lock_file, O_WRONLY | O_CREAT)
        .write(fmt::format("{:<255}\n", fmt::format("process 7 on far\n0-7-0\n{}", beat)));
  }

  TemporaryFolder folder;
  std::filesystem::path file = folder.path / "run.h5";
  std::filesystem::path lock_file = folder.path / "run.h5.triweight-lock";
};

TEST_F(Locking, ASecondRunIsRefusedAndTheFirstKeepsItsLock) {
  for (const Locks locks : {Locks::shared, Locks::absent}) {
    locks_under_test = locks;
    {
      FileLock first(file, {}, kQuickBeat);
      EXPECT_THAT(refusal(), HasSubstr(fmt::format("another run is writing it (process {} on", getpid())));
      EXPECT_NO_THROW(first.require_held());
      EXPECT_THAT(folder.names(), ElementsAre("run.h5.triweight-lock"));
    }
    EXPECT_THAT(folder.names(), ElementsAre());
  }
}

TEST_F(Locking, ARunOnAnotherHostIsKnownByItsHeartbeat) {
  for (const Locks locks : {Locks::shared, Locks::local, Locks::absent}) {
    locks_under_test = locks;
    write_foreign_record(1);
    const auto beat = [&](const std::string& /*notice*/) { write_foreign_record(2); };
    EXPECT_THAT(error_of([&] { FileLock(file, beat, kQuickBeat); }), HasSubstr("writing it (process 7 on far)"));

    std::string notice;
    FileLock after_its_death(
        file, [&](const std::string& sentence) { notice = sentence; }, kQuickBeat);
    EXPECT_THAT(notice, HasSubstr("locked by process 7 on far; waiting up to 0.8 s"));
    EXPECT_NO_THROW(after_its_death.require_held());
  }
}

TEST_F(Locking, ASilentHoldersKernelLockCountsExceptOnNfs) {
  write_foreign_record(1);
  const Descriptor held_for_ever(lock_file, O_RDWR);
  ASSERT_EQ(flock(held_for_ever.number(), LOCK_EX), 0);
  EXPECT_THAT(refusal(), HasSubstr("process 7 on far"));
  is_nfs_under_test = true;
  FileLock taken_over(file, {}, kQuickBeat);
  EXPECT_THAT(refusal(), HasSubstr(fmt::format("process {} on", getpid())));
}

TEST_F(Locking, AnotherUsersLockIsRespectedAndLaterReplaced) {
  namespace fs = std::filesystem;
  constexpr uid_t kNobody = 65534;
  write_foreign_record(1);
  Descriptor suspended(lock_file, O_RDWR);
  ASSERT_EQ(flock(suspended.number(), LOCK_EX), 0);
  fs::permissions(folder.path, fs::perms::all);
  fs::permissions(lock_file, fs::perms::owner_read | fs::perms::group_read | fs::perms::others_read);
  const int own = setfsuid(kNobody);  // root could write the file all the same
  EXPECT_THAT(refusal(), HasSubstr("process 7 on far"));
  suspended = Descriptor();
  EXPECT_NO_THROW(FileLock(file, {}, kQuickBeat).require_held());
  setfsuid(own);
}

TEST_F(Locking, OfManyThatStartTogetherOneGetsIt) {
  for (const bool was_abandoned : {false, true}) {
    if (was_abandoned) folder.write("run.h5.triweight-lock", "");
    std::vector<std::future<std::unique_ptr<FileLock>>> tries(8);
    for (auto& one : tries) one = std::async([&] { return std::make_unique<FileLock>(file, nullptr, kQuickBeat); });
    std::vector<std::unique_ptr<FileLock>> holders;
    for (auto& one : tries) error_of([&] { holders.push_back(one.get()); });
    EXPECT_EQ(holders.size(), 1);
  }
}

TEST_F(Locking, ARunThatWasTakenOverWritesNoMore) {
  const Snapshot snapshot{.values = {{"a", 1.0}}};
  {
    FileLock lock(file, {});
    std::filesystem::remove(lock_file);
    write_checkpoint(file, snapshot, {}, &lock);
    EXPECT_THAT(folder.names(), ElementsAre("run.h5", "run.h5.triweight-lock"));
    write_foreign_record(1);
    EXPECT_THAT(error_of([&] { write_checkpoint(file, {}, {}, &lock); }),
                HasSubstr("taken it over (process 7 on far)"));
  }
  EXPECT_THAT(folder.names(), ElementsAre("run.h5", "run.h5.triweight-lock"));
  EXPECT_TRUE(read_checkpoint(file, {}).has("a"));
}

TEST_F(Locking, ALockThatWentDuringALongSilenceIsLost) {
  EXPECT_EXIT(
      {
        FileLock lock(file, {}, kQuickBeat);
        if (const pid_t holder = getpid();
            fork() == 0) {  // suspends the holder, and ends as a run that took over would
          kill(holder, SIGSTOP);
          usleep(5000 * kQuickBeat.count());
          unlink(lock_file.c_str());
          _exit(kill(holder, SIGCONT));
        }
        wait(nullptr);
        _exit(error_of([&] { lock.require_held(); }).ends_with("(one that has ended since)") ? 0 : 1);
      },
      ::testing::ExitedWithCode(0), "");
}

TEST(PartialFile, NoNameIsUsedTwiceAndOnlyStaleOnesGo) {
  const TemporaryFolder folder;
  const std::filesystem::path target = folder.path / "out";
  const auto first = PartialFile(target).path();
  const PartialFile live(target);
  EXPECT_NE(first, live.path());

  const std::string ended_here = fmt::format("out.partial-{}-{}-00000000", kernel_tag(), INT32_MAX);
  const pid_t zombie = fork();
  if (zombie == 0) _exit(0);
  siginfo_t ending{};
  waitid(P_PID, zombie, &ending, WEXITED | WNOWAIT);
  const std::string just_killed = fmt::format("out.partial-{}-{}-00000000", kernel_tag(), zombie);
  const std::string old_elsewhere = "out.partial-00000000-1-00000000";
  const std::string new_elsewhere = "out.partial-00000000-2-00000000";
  for (const std::string& name : {ended_here, just_killed, old_elsewhere, new_elsewhere}) folder.write(name, "");
  const std::string users_own = "out.partial-20250612-1530-copy";
  folder.write(users_own, "");
  std::filesystem::last_write_time(folder.path / old_elsewhere,
                                   std::filesystem::file_time_type::clock::now() - std::chrono::days(2));
  remove_stale_partial_files(target, /*has_lock=*/false);
  waitpid(zombie, nullptr, 0);
  EXPECT_THAT(folder.names(), ::testing::UnorderedElementsAre(new_elsewhere, live.path().filename(), users_own));
  folder.write("out.partial", "");
  remove_stale_partial_files(target, /*has_lock=*/true);
  EXPECT_THAT(folder.names(), ElementsAre(users_own));
}

}  // namespace
}  // namespace triweight::testing
