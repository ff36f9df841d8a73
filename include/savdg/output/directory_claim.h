#pragma once

#include <savdg/base/files.h>

#include <sys/types.h>

namespace savdg::internal
{
  /**
   * Makes a directory, and keeps other runs out of it for as long as this object lives.
   *
   * It holds a POSIX lock on a file in the directory. NFS and Lustre share such a lock
   * among their nodes, and a forked child does not inherit it.
   */
  class DirectoryClaim
  {
  public:
    /** Throws an InputError if another run has the directory. */
    explicit DirectoryClaim(const Path &directory);
    DirectoryClaim(const DirectoryClaim &) = delete;
    DirectoryClaim &
    operator=(const DirectoryClaim &) = delete;
    ~DirectoryClaim();

    /** Lets a later run of this process take the directory, until renew() is called. */
    void
    offer();

    /** Throws an InputError if the directory was taken, or this is a forked child. */
    void
    renew();

  private:
    /** Returns false if another process has the lock. */
    bool
    try_to_lock();

    Path  directory;
    pid_t process;
    int   descriptor = -1;
    bool  is_offered = false;
  };
} // namespace savdg::internal
