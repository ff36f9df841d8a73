#include <savdg/base/files.h>
#include <savdg/base/memory.h>
#include <savdg/base/parallel/collective.h>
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

    /**
     * The processes of this job on this node, as its launcher tells them. MPI could only
     * count them in a call of all ranks, which a sweep on MPI_COMM_SELF does not make.
     */
    unsigned int
    launched_on_this_node()
    {
      for (const char *name :
           {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_STEP_TASKS_PER_NODE"})
        if (const char *text = std::getenv(name))
          return std::min<unsigned long>(std::strtoul(text, nullptr, 10),
                                         n_ranks(MPI_COMM_WORLD));
      return 1;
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
                   std::max(n_ranks(node), launched_on_this_node());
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
