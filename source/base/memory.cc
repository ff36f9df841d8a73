#include <savdg/base/collective.h>
#include <savdg/base/files.h>
#include <savdg/base/memory.h>
#include <savdg/base/text.h>

#include <sys/resource.h>
#include <unistd.h>
#ifdef __GLIBC__
#  include <malloc.h>
#endif

#include <algorithm>
#include <fstream>
#include <limits>

namespace savdg::internal
{
  namespace
  {
    double
    first_number_in(const Path &file, const double otherwise)
    {
      double number = 0;
      return std::ifstream(file) >> number ? number : otherwise;
    }

    /** The least limit of this process's control group and those above it. */
    double
    control_group_limit()
    {
      double        limit = std::numeric_limits<double>::infinity();
      std::ifstream groups("/proc/self/cgroup");
      for (std::string line; std::getline(groups, line);)
        for (Path group = line.substr(line.find('/') + 1);; group = group.parent_path())
          {
            for (const Path &file :
                 {"/sys/fs/cgroup" / group / "memory.max",
                  "/sys/fs/cgroup/memory" / group / "memory.limit_in_bytes"})
              limit = std::min(limit, first_number_in(file, limit));
            if (!group.has_relative_path())
              break;
          }
      return limit;
    }
  } // namespace

  double
  available_memory(MPI_Comm comm)
  {
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    const auto page  = static_cast<double>(sysconf(_SC_PAGESIZE));
    double     share = std::min(page * static_cast<double>(sysconf(_SC_PHYS_PAGES)),
                            control_group_limit()) /
                   n_ranks(node);
    MPI_Comm_free(&node);

    if (rlimit limit{};
        getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      share = std::min(share,
                       static_cast<double>(limit.rlim_cur) -
                         page * first_number_in("/proc/self/statm", 0));

    return -max_over_ranks(-share, comm) * n_ranks(comm);
  }

  void
  return_freed_memory()
  {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
  }

  std::string
  memory_text(const double bytes)
  {
    return bytes < 1e9 ? rounded_text(bytes / 1e6, 3) + " MB" :
                         rounded_text(bytes / 1e9, 3) + " GB";
  }
} // namespace savdg::internal
