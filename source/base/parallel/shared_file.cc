#include <savdg/base/parallel/collective.h>
#include <savdg/base/parallel/shared_errors.h>
#include <savdg/base/parallel/shared_file.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>

#include <fstream>

namespace savdg::internal
{
  namespace
  {
    /** Where this rank's share of each section starts in the file, and last where that
     * ends. */
    std::vector<std::uint64_t>
    positions_of(const std::vector<std::string_view> &shares, MPI_Comm comm)
    {
      const auto                 n = static_cast<int>(shares.size());
      std::vector<std::uint64_t> ends(n), totals(n), starts(n);
      for (int i = 0; i < n; ++i)
        ends[i] = totals[i] = shares[i].size();
      MPI_Scan(MPI_IN_PLACE, ends.data(), n, MPI_UINT64_T, MPI_SUM, comm);
      MPI_Allreduce(MPI_IN_PLACE, totals.data(), n, MPI_UINT64_T, MPI_SUM, comm);
      std::uint64_t section_start = 0;
      for (int i = 0; i < n; section_start += totals[i++])
        starts[i] = section_start + ends[i] - shares[i].size();
      starts.push_back(section_start);
      return starts;
    }

    /** What this rank has to put into a file that exists. */
    struct OwnShares
    {
      /** Returns whether all ranks have succeeded. */
      bool
      write_with_mpi_io() const
      {
        MPI_File file = MPI_FILE_NULL;
        if (holds_on_any_rank(
              MPI_File_open(comm, path.c_str(), MPI_MODE_WRONLY, MPI_INFO_NULL, &file) !=
                MPI_SUCCESS,
              comm))
          return false;

        constexpr std::size_t most_at_once = 1 << 30; // MPI counts in int
        bool                  has_failed   = false;
        for (std::size_t i = 0; i < shares.size(); ++i)
          for (std::size_t done = 0; done < shares[i].size() && !has_failed;
               done += most_at_once)
            {
              const std::string_view part  = shares[i].substr(done, most_at_once);
              const std::size_t      start = starts[i] + done;
              const auto             size  = static_cast<int>(part.size());
              MPI_Status             status;
              int                    written = 0;
              if (MPI_File_write_at(file,
                                    static_cast<MPI_Offset>(start),
                                    part.data(),
                                    size,
                                    MPI_BYTE,
                                    &status) == MPI_SUCCESS)
                MPI_Get_count(&status, MPI_BYTE, &written);
              has_failed = written != size;
            }
        if (durability == Durability::on_disk && MPI_File_sync(file) != MPI_SUCCESS)
          has_failed = true;
        return !holds_on_any_rank(MPI_File_close(&file) != MPI_SUCCESS || has_failed,
                                  comm);
      }

      /** Throws a RunError with the cause, on all ranks. */
      void
      write_plainly() const
      {
        // An NFS client writes whole pages, and so over its neighbor's bytes, unless it
        // holds a lock on its own range; see nfs(5). Closing the file releases the locks.
        std::optional<OutputFile> file;
        bool                      is_locked = true;
        share_errors(comm, [&] {
          file.emplace(path);
          for (std::size_t i = 0; i < shares.size() && n_ranks(comm) > 1; ++i)
            {
              file->seek(starts[i]);
              is_locked = is_locked && file->try_to_lock(shares[i].size());
            }
        });
        const auto write = [&] {
          for (std::size_t i = 0; i < shares.size(); ++i)
            {
              file->seek(starts[i]);
              file->write(shares[i]);
            }
          if (durability == Durability::on_disk)
            file->sync();
          file->close();
        };
        if (!holds_on_any_rank(!is_locked, comm))
          share_errors(comm, write);
        else
          // Without locks, NFS promises only that an open sees what came before a close.
          for (unsigned int rank = 0; rank < n_ranks(comm); ++rank)
            share_errors(comm, [&] {
              if (rank == this_rank(comm))
                {
                  file.emplace(path);
                  write();
                }
            });
      }

      Path                                 path;
      const std::vector<std::string_view> &shares;
      std::vector<std::uint64_t>           starts;
      Durability                           durability;
      MPI_Comm                             comm;
    };

    /** Collective. */
    bool
    suits_mpi_io(const Path &path, MPI_Comm comm)
    {
      // Fewer ranks finish plain writes before MPI has opened the file.
      constexpr unsigned int least_ranks = 4;
      // Open MPI overruns a buffer with a long name, and takes a colon for the end of the
      // name of a file system.
      constexpr std::size_t longest_name = 200;
      if (n_ranks(comm) < least_ranks)
        return false;
      // MPI_File_open() can hang if only some ranks fail.
      const bool is_there = std::fstream(path, std::ios::in | std::ios::out).is_open();
      return !holds_on_any_rank(!is_there || path.native().size() > longest_name ||
                                  path.native().find(':') != std::string::npos,
                                comm);
    }
  } // namespace

  void
  write_shared_file(const Path                          &path,
                    const std::vector<std::string_view> &shares,
                    const Durability                     durability,
                    MPI_Comm                             comm,
                    const std::function<void()>         &before_naming)
  {
    std::optional<DraftFile> draft;
    std::string              draft_name;
    on_first_rank(comm,
                  [&] { draft_name = draft.emplace(path).path.filename().string(); });
    broadcast(draft_name, 0, comm);

    // MPI-IO knows the file system best, but only plain writes tell why they have failed.
    const OwnShares own{path.parent_path() / draft_name,
                        shares,
                        positions_of(shares, comm),
                        durability,
                        comm};
    if (!suits_mpi_io(own.path, comm) || !own.write_with_mpi_io())
      own.write_plainly();

    on_first_rank(comm, [&] {
      draft->close();
      // Opening the file makes an NFS client ask for its present size.
      if (const auto size = std::ifstream(own.path, std::ios::ate).tellg();
          static_cast<std::uint64_t>(size) != own.starts.back())
        throw RunError("cannot write " + in_quotes(path.string()) + ": only " +
                       std::to_string(size) + " of its " +
                       std::to_string(own.starts.back()) +
                       " bytes arrived; all ranks must see the same Output/Directory");
      if (before_naming)
        before_naming();
      draft->publish();
    });
  }
} // namespace savdg::internal
