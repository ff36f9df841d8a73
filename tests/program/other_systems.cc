// Preloaded into the program, this imitates libraries and file systems that the test
// machine lacks. The variable SAVDG_IMITATE says which.

#include <dlfcn.h>
#include <fcntl.h>
#include <fftw3.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace
{
  bool
  imitates(const std::string &system)
  {
    const char *wanted = std::getenv("SAVDG_IMITATE");
    return wanted != nullptr && wanted == system;
  }

  template <typename Function>
  Function *
  original(Function *, const char *name)
  {
    return reinterpret_cast<Function *>(dlsym(RTLD_NEXT, name));
  }

  /**
   * Whether @p descriptor is that of a snapshot or a checkpoint, which the ranks share.
   */
  bool
  is_shared_file(const int descriptor)
  {
    std::error_code   ignored;
    const std::string name = std::filesystem::read_symlink(
      "/proc/self/fd/" + std::to_string(descriptor), ignored);
    return name.find(".vtu") != std::string::npos ||
           name.find(".savdg.") != std::string::npos;
  }

  int
  fail_with(const int error)
  {
    errno = error;
    return -1;
  }

  std::map<int, std::vector<struct flock>> locks;
} // namespace

extern "C" fftw_plan
fftw_plan_guru64_dft(int                 rank,
                     const fftw_iodim64 *dims,
                     int                 howmany_rank,
                     const fftw_iodim64 *howmany_dims,
                     fftw_complex       *in,
                     fftw_complex       *out,
                     int                 sign,
                     unsigned            flags)
{
  if (imitates("no-plans") || (imitates("mkl") && howmany_rank > 1))
    return nullptr;
  return original(fftw_plan_guru64_dft, "fftw_plan_guru64_dft")(
    rank, dims, howmany_rank, howmany_dims, in, out, sign, flags);
}

// The C library declares these with other names for the parameters, or with "...".
int
imitated_fcntl(int descriptor, int command, struct flock *range) __asm__("fcntl");
ssize_t
imitated_pwrite(int         descriptor,
                const void *bytes,
                size_t      size,
                off_t       start) __asm__("pwrite");
int
imitated_open(const char *path, int flags, mode_t mode) __asm__("open");
int
imitated_flock(int descriptor, int operation) __asm__("flock");
int
imitated_close(int descriptor) __asm__("close");

int
imitated_open(const char *path, const int flags, const mode_t mode)
{
  auto *const       true_open = original(imitated_open, "open");
  const char       *rank      = std::getenv("OMPI_COMM_WORLD_RANK");
  const std::string name      = path;
  if (rank == nullptr || rank == std::string("0") ||
      name.find(".part") == std::string::npos)
    return true_open(path, flags, mode);

  // The ranks but the first stand for other nodes.
  if (imitates("local-disks"))
    return true_open((name + ".elsewhere").c_str(), flags, mode);

  // An NFS client remembers which file a name stood for, whatever became of that.
  static std::map<std::string, int> known_names;
  if (imitates("name-cache") && known_names.count(name) > 0)
    return true_open(
      ("/proc/self/fd/" + std::to_string(known_names[name])).c_str(), flags, mode);
  const int descriptor = true_open(path, flags, mode);
  if (imitates("name-cache") && descriptor >= 0)
    known_names[name] = true_open(path, O_PATH, 0);
  return descriptor;
}

int
imitated_flock(const int descriptor, const int operation)
{
  // Each run stands for a node, and sees no other node's flock.
  return imitates("name-cache") ?
           0 :
           original(imitated_flock, "flock")(descriptor, operation);
}

int
imitated_fcntl(const int descriptor, const int command, struct flock *range)
{
  if (command == F_SETLK && is_shared_file(descriptor))
    {
      if (imitates("no-locks"))
        return fail_with(ENOLCK);
      locks[descriptor].push_back(*range);
    }
  return original(imitated_fcntl, "fcntl")(descriptor, command, range);
}

ssize_t
imitated_pwrite(const int    descriptor,
                const void  *bytes,
                const size_t size,
                const off_t  start)
{
  if (imitates("nfs") && is_shared_file(descriptor))
    {
      bool is_locked = false;
      for (const struct flock &range : locks[descriptor])
        is_locked =
          is_locked || (range.l_start <= start &&
                        start + static_cast<off_t>(size) <= range.l_start + range.l_len);
      if (!is_locked)
        return fail_with(EIO);
    }
  return original(imitated_pwrite, "pwrite")(descriptor, bytes, size, start);
}

int
imitated_close(const int descriptor)
{
  const bool is_over_quota = imitates("full-quota") && is_shared_file(descriptor);
  const int  result        = original(imitated_close, "close")(descriptor);
  return is_over_quota ? fail_with(EDQUOT) : result;
}
