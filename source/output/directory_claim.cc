#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/output/directory_claim.h>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <mutex>
#include <set>
#include <thread>
#include <utility>

namespace savdg::internal
{
  namespace
  {
    constexpr const char *lock_name = ".savdg-lock";

    /** A POSIX lock does not keep its own process out, so this list does. */
    struct ClaimsOfProcess
    {
      std::mutex                 mutex;
      std::set<DirectoryClaim *> all;
    };

    ClaimsOfProcess &
    claims_of_process()
    {
      // Never destroyed, since a run may outlive the statics.
      static auto *claims = new ClaimsOfProcess;
      return *claims;
    }

    bool
    is_open_on(const int descriptor, const Path &file)
    {
      struct stat opened = {}, named = {};
      return fstat(descriptor, &opened) == 0 && stat(file.c_str(), &named) == 0 &&
             opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
    }

    [[noreturn]] void
    refuse_busy(const Path &directory, const std::string &remedy)
    {
      throw InputError("Output/Directory: another run is writing to " +
                       in_quotes(directory.string()) + "; " + remedy +
                       ", or name another directory");
    }
  } // namespace

  DirectoryClaim::DirectoryClaim(const Path &directory)
    : directory(directory)
    , process(getpid())
  {
    std::filesystem::create_directories(directory);
    ClaimsOfProcess      &claims = claims_of_process();
    const std::lock_guard guard(claims.mutex);
    for (DirectoryClaim *other : claims.all)
      if (other->process == process &&
          is_open_on(other->descriptor, directory / lock_name))
        {
          if (!other->is_offered)
            refuse_busy(directory, "end that Simulation of this process first");
          descriptor = std::exchange(other->descriptor, -1);
        }

    // A run that was just killed takes a moment to go.
    for (int attempt = 0; descriptor < 0 && !try_to_lock(); ++attempt)
      {
        if (attempt == 50)
          refuse_busy(directory, "wait for its end");
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
      }
    claims.all.insert(this);
  }

  bool
  DirectoryClaim::try_to_lock()
  {
    const Path file   = directory / lock_name;
    const int  opened = open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (opened < 0)
      throw InputError("Output/Directory: cannot write " + in_quotes(file.string()) +
                       ": " + std::strerror(errno));

    // File systems without locks pass. The last holder may have deleted the file since.
    struct flock whole = {};
    whole.l_type       = F_WRLCK;
    const bool is_busy =
      fcntl(opened, F_SETLK, &whole) != 0 && (errno == EAGAIN || errno == EACCES);
    if (is_busy || !is_open_on(opened, file))
      close(opened);
    else
      descriptor = opened;
    return descriptor >= 0;
  }

  DirectoryClaim::~DirectoryClaim()
  {
    ClaimsOfProcess      &claims = claims_of_process();
    const std::lock_guard guard(claims.mutex);
    claims.all.erase(this);
    if (descriptor < 0 || process != getpid())
      return;
    if (const Path file = directory / lock_name; is_open_on(descriptor, file))
      unlink(file.c_str());
    close(descriptor);
  }

  void
  DirectoryClaim::offer()
  {
    const std::lock_guard guard(claims_of_process().mutex);
    is_offered = true;
  }

  void
  DirectoryClaim::renew()
  {
    const std::lock_guard guard(claims_of_process().mutex);
    if (descriptor < 0 || process != getpid())
      throw InputError(
        "this run can be read but cannot go on, since " + in_quotes(directory.string()) +
        (descriptor < 0 ? " now belongs to a later Simulation" :
                          " belongs to the process that this one was forked from") +
        "; give each run its own Output/Directory");
    is_offered = false;
  }
} // namespace savdg::internal
