#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/output/vtk_array.h>

#include <algorithm>
#include <numeric>

namespace savdg::internal
{
  namespace
  {
    constexpr std::uint64_t vtk_block_size = 1 << 20;

    /**
     * The ranks hold consecutive parts of a stream of bytes. Hands the first bytes of
     * each part to lower ranks, so that every part starts at a multiple of @p unit.
     */
    std::string_view
    aligned_part(const std::string_view part,
                 const std::uint64_t    unit,
                 std::string           &storage,
                 MPI_Comm               comm)
    {
      const unsigned int n = n_ranks(comm), rank = this_rank(comm);
      if (n == 1)
        return part;
      const std::uint64_t        size = part.size();
      std::vector<std::uint64_t> old_starts(n + 1), new_starts(n + 1);
      MPI_Allgather(&size, 1, MPI_UINT64_T, &old_starts[1], 1, MPI_UINT64_T, comm);
      std::partial_sum(old_starts.begin(), old_starts.end(), old_starts.begin());
      for (unsigned int p = 0; p <= n; ++p)
        new_starts[p] = std::min((old_starts[p] + unit - 1) / unit * unit, old_starts[n]);

      const auto n_moved = [&](const unsigned int from, const unsigned int to) {
        const std::uint64_t first = std::max(old_starts[from], new_starts[to]);
        const std::uint64_t end   = std::min(old_starts[from + 1], new_starts[to + 1]);
        return from != to && first < end ? end - first : 0;
      };
      std::vector<std::size_t> to_send(n), to_receive(n);
      for (unsigned int p = 0; p < n; ++p)
        {
          to_send[p]    = n_moved(rank, p);
          to_receive[p] = n_moved(p, rank);
        }
      const CountsAndOffsets sent(to_send), received(to_receive);
      storage.assign(part.substr(sent.total)).append(received.total, '\0');
      exchange(
        part.data(), sent, storage.data() + part.size() - sent.total, received, comm, 1);
      return storage;
    }
  } // namespace

  void
  append_markup(FileShares &file, const std::string &text, MPI_Comm comm)
  {
    file.push_back(this_rank(comm) == 0 ? text : "");
  }

  // VTK wants a table of sizes, then compressed blocks that had equal sizes but for the
  // last.
  void
  append_data_array(FileShares            &file,
                    const std::string     &attributes,
                    const std::string_view bytes,
                    const Compression      compression,
                    MPI_Comm               comm)
  {
    std::string            storage, compressed;
    const std::string_view blocks = aligned_part(bytes, vtk_block_size, storage, comm);
    std::vector<std::uint64_t> sizes;
    for (std::size_t start = 0; start < blocks.size(); start += vtk_block_size)
      sizes.push_back(
        append_compressed(compressed, blocks.substr(start, vtk_block_size), compression));

    const CountsAndOffsets all_blocks = CountsAndOffsets::gather(sizes.size(), comm);
    const auto             n_bytes =
      static_cast<std::uint64_t>(sum_over_ranks(static_cast<double>(bytes.size()), comm));
    std::vector<std::uint64_t> table = {
      all_blocks.total, vtk_block_size, (n_bytes - 1) % vtk_block_size + 1};
    table.resize(3 + all_blocks.total);
    MPI_Gatherv(sizes.data(),
                static_cast<int>(sizes.size()),
                MPI_UINT64_T,
                &table[3],
                all_blocks.counts.data(),
                all_blocks.offsets.data(),
                MPI_UINT64_T,
                0,
                comm);

    append_markup(file,
                  "<DataArray " + attributes + " format=\"binary\">" +
                    base64(bytes_of(table)),
                  comm);
    // Base64 encodes three bytes at a time.
    file.push_back(base64(aligned_part(compressed, 3, storage, comm)));
    append_markup(file, "</DataArray>\n", comm);
  }
} // namespace savdg::internal
