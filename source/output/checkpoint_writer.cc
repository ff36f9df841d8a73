#include <savdg/base/parallel/collective.h>
#include <savdg/base/parallel/shared_file.h>
#include <savdg/base/text.h>
#include <savdg/output/checkpoint.h>
#include <savdg/output/checkpoint_format.h>
#include <savdg/output/directory.h>

#include <fcntl.h>
#include <unistd.h>

#include <numeric>

namespace savdg::internal
{
  namespace
  {
    template <typename T>
    void
    put(std::string &bytes, const T *values, const std::size_t n = 1)
    {
      bytes.append(reinterpret_cast<const char *>(values), n * sizeof(T));
    }

    std::string
    own_block(const Space &space, const std::vector<StoredHistory::Entry> &levels)
    {
      const std::vector<CellKey> keys = owned_cells(space.mesh);
      std::vector<Eigen::Index>  order(keys.size());
      std::iota(order.begin(), order.end(), 0);
      std::sort(order.begin(), order.end(), [&](const auto a, const auto b) {
        return keys[a] < keys[b];
      });

      std::string block;
      block.reserve(keys.size() *
                    (sizeof(CellKey) + levels.size() * levels[0].u.size() *
                                         space.dofs_per_cell * sizeof(double)));
      for (const Eigen::Index cell : order)
        {
          put(block, &keys[cell]);
          for (const StoredHistory::Entry &entry : levels)
            for (const DofCoefficients &u : entry.u)
              put(block, space.on_cell(u, cell).data(), space.dofs_per_cell);
        }
      return block;
    }

    std::string
    file_head(const std::uint32_t format, const nlohmann::json &header)
    {
      const std::string text =
        header.dump(1, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
      const std::uint64_t size = text.size();
      std::string         covered;
      put(covered, &format);
      put(covered, &size);
      covered += text;

      const std::uint32_t checksum = checksum_of(covered);
      std::string         head(checkpoint_magic);
      put(head, &checksum);
      return head + covered;
    }

    void
    sync_directory(const Path &directory)
    {
      const int descriptor = open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
      fsync(descriptor); // not every file system can
      close(descriptor);
    }

  } // namespace

  void
  write_checkpoint(const Path          &directory,
                   CheckpointHeader     header,
                   const Space         &space,
                   const StoredHistory &history)
  {
    const std::vector<StoredHistory::Entry> &levels = history.levels;
    Assert(levels.size() >= 2,
           dealii::ExcMessage("Every format has two levels or more."));
    header.clock = history.clock;
    for (std::size_t i = 0; i < levels.size(); ++i)
      {
        header.r_ratios.push_back(levels[i].r_ratio);
        if (i > 0 && i + 1 < levels.size())
          header.earlier_step_sizes.push_back(levels[i].step_size);
      }

    // A file gets the oldest format that holds it, so that earlier releases read it too.
    const std::uint32_t format =
      header.fields != std::vector<std::string>{"u"} ? 3 : (levels.size() > 2 ? 2 : 1);
    const std::string                  block = own_block(space, levels);
    const std::array<std::uint64_t, 2> entry = {
      static_cast<std::uint64_t>(space.n_owned_cells), checksum_of(block)};
    std::vector<std::array<std::uint64_t, 2>> table(n_ranks(space.comm));
    MPI_Gather(
      entry.data(), 2, MPI_UINT64_T, table.data(), 2, MPI_UINT64_T, 0, space.comm);

    const std::string head =
      this_rank(space.comm) > 0 ?
        "" :
        file_head(format,
                  {{"geometry", header.geometry},
                   {"measure", header.measure},
                   {"step", header.clock.step},
                   {"time", header.clock.time},
                   {"step_size", header.clock.step_size},
                   {"r_ratios", header.r_ratios},
                   {"earlier_step_sizes", header.earlier_step_sizes},
                   {"notes", header.notes},
                   {"fingerprint", header.fingerprint.value()},
                   {"saved_domain", base64(header.saved_domain)},
                   {"fields", header.fields},
                   {"dofs_per_cell", space.dofs_per_cell},
                   {"blocks", table}});

    const Path last = directory / file_names::checkpoint;
    write_shared_file(last, {head, block}, Durability::on_disk, space.comm, [&] {
      if (std::filesystem::exists(last))
        std::filesystem::rename(last, directory / file_names::earlier_checkpoint);
    });
    on_first_rank(space.comm, [&] { sync_directory(directory); });
  }

} // namespace savdg::internal
