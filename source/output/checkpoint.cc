#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/output/checkpoint.h>
#include <savdg/output/checkpoint_format.h>
#include <savdg/output/directory.h>

#include <deal.II/base/utilities.h>

#include <zlib.h>

#include <cstring>
#include <numeric>

namespace savdg::internal
{
  namespace
  {
    template <typename T>
    T
    take(const char *bytes)
    {
      T value;
      std::memcpy(&value, bytes, sizeof(T));
      return value;
    }

    [[noreturn]] void
    refuse_as_damaged(const Path &path, const std::string &cause)
    {
      throw DamagedCheckpoint("the checkpoint " + in_quotes(path.string()) +
                              " is damaged: " + cause);
    }
  } // namespace

  std::map<std::string, double>
  CheckpointHeader::row() const
  {
    std::map<std::string, double> columns;
    for (const nlohmann::json &column : notes.at("row"))
      if (column[1].is_number())
        columns[column[0]] = column[1];
    return columns;
  }

  Checkpoint::Checkpoint(const Path &path, MPI_Comm comm)
    : path(path)
  {
    std::uint64_t size = 0;
    share_errors(comm, [&] {
      const auto file = std::make_shared<const InputFile>(path);
      size            = file->size();
      read            = [file](const auto position, const auto n_bytes) {
        return file->read(position, n_bytes);
      };
    });
    check_and_index(size, comm);
  }

  Checkpoint::Checkpoint(const Path &path, const std::string_view bytes, MPI_Comm comm)
    : path(path)
    , read([bytes](const auto position, const auto n_bytes) {
      return std::string(bytes.substr(position, n_bytes));
    })
  {
    check_and_index(bytes.size(), comm);
  }

  void
  Checkpoint::check_and_index(const std::uint64_t size, MPI_Comm comm)
  {
    std::string start;
    share_errors(comm, [&] {
      start = read(
        0, std::min<std::uint64_t>(size, checkpoint_magic.size() + sizeof(Preamble)));
    });
    if (!is_alike_on_all_ranks(start, comm))
      throw InputError(
        "the ranks see different files as " + in_quotes(path.string()) +
        "; a network file system can take a minute to show a new one, so try again");

    std::uint32_t version = 0;
    try
      {
        share_errors(comm, [&] { version = read_header(size); });
      }
    catch (const std::runtime_error &error)
      {
        refuse_as_damaged(path, error.what());
      }
    if (version > newest_format)
      throw InputError("the checkpoint " + in_quotes(path.string()) + " has format " +
                       std::to_string(version) + ", which needs a newer savdg");
    index_records(comm);
  }

  std::uint32_t
  Checkpoint::read_header(const std::uint64_t size)
  {
    constexpr std::size_t start_of_text = checkpoint_magic.size() + sizeof(Preamble);
    if (size < start_of_text)
      throw InputError("it is cut short");
    if (read(0, checkpoint_magic.size()) != checkpoint_magic)
      throw InputError("it does not begin like a checkpoint");
    const auto preamble =
      take<Preamble>(read(checkpoint_magic.size(), sizeof(Preamble)).data());
    if (preamble.header_size > size - start_of_text)
      throw InputError("it is cut short");
    start_of_records             = start_of_text + preamble.header_size;
    const std::string      head  = read(0, start_of_records);
    const std::string_view bytes = head;
    if (checksum_of(bytes.substr(checkpoint_magic.size() + sizeof(preamble.checksum))) !=
        preamble.checksum)
      throw InputError("the checksum of its header is wrong");
    if (preamble.version > newest_format)
      return preamble.version;

    const auto json = nlohmann::json::parse(bytes.substr(start_of_text));
    header          = {json.at("geometry"),
                       json.at("measure"),
                       {json.at("step"), json.at("time"), json.at("step_size")},
                       {},
                       json.value("earlier_step_sizes", std::vector<double>()),
                       json.at("notes")};
    // savdg 0.2 wrote a null where its B had left r without a root.
    for (const nlohmann::json &ratio : json.at("r_ratios"))
      header.r_ratios.push_back(ratio.is_null() ? 1 : ratio.get<double>());
    if (header.r_ratios.size() != header.earlier_step_sizes.size() + 2)
      throw InputError("its levels and their steps do not match");
    dofs_per_cell = json.at("dofs_per_cell");
    header.fields = json.value("fields", header.fields);
    if (header.fields.empty())
      throw InputError("it has no field");
    if (json.contains("fingerprint"))
      header.fingerprint = json["fingerprint"].get<Fingerprint>();
    if (const std::string text = json.value("saved_domain", ""); !text.empty())
      header.saved_domain = bytes_of(dealii::Utilities::decode_base64(text));

    for (const auto &entry : json.at("blocks"))
      {
        const Block block{n_cells, entry.at(0), entry.at(1)};
        if (block.n_cells > (size - start_of_records) / record_size() - n_cells)
          throw InputError("it is cut short");
        n_cells += block.n_cells;
        if (block.n_cells > 0)
          blocks.push_back(block);
      }
    if (size > start_of_records + n_cells * record_size())
      throw InputError("it is longer than its header says");
    return preamble.version;
  }

  std::size_t
  Checkpoint::record_size() const
  {
    return sizeof(CellKey) +
           header.r_ratios.size() * header.fields.size() * dofs_per_cell * sizeof(double);
  }

  std::string
  Checkpoint::read_records(const std::size_t first, const std::size_t count) const
  {
    return read(start_of_records + first * record_size(), count * record_size());
  }

  bool
  Checkpoint::is_one(const Path &path)
  {
    return read_bytes(path, checkpoint_magic.size()) == checkpoint_magic;
  }

  void
  Checkpoint::index_records(MPI_Comm comm)
  {
    const std::size_t first   = n_cells * this_rank(comm) / n_ranks(comm),
                      end     = n_cells * (this_rank(comm) + 1) / n_ranks(comm);
    const std::size_t at_once = 1 + (1 << 22) / record_size();

    // A CRC is linear: that of a block is the exclusive or of those of its parts, each
    // moved past the bytes that follow it.
    std::vector<std::uint32_t> checksums(blocks.size());
    std::vector<CellKey>       keys;
    share_errors(comm, [&] {
      for (std::size_t b = 0; b < blocks.size(); ++b)
        {
          const std::size_t end_of_block = blocks[b].first_cell + blocks[b].n_cells,
                            stop         = std::min(end, end_of_block);
          for (std::size_t i = std::max(first, blocks[b].first_cell); i < stop;
               i += at_once)
            {
              const std::size_t count = std::min(at_once, stop - i);
              const std::string part  = read_records(i, count);
              checksums[b] ^= crc32_combine(
                checksum_of(part),
                0,
                static_cast<z_off_t>((end_of_block - i - count) * record_size()));
              for (std::size_t at = 0; at < part.size(); at += record_size())
                keys.push_back(take<CellKey>(&part[at]));
            }
        }
    });
    MPI_Allreduce(MPI_IN_PLACE,
                  checksums.data(),
                  as_mpi_count(checksums.size()),
                  MPI_UINT32_T,
                  MPI_BXOR,
                  comm);
    for (std::size_t b = 0; b < blocks.size(); ++b)
      if (checksums[b] != blocks[b].checksum)
        refuse_as_damaged(path, "the checksum of its data is wrong");

    Eigen::RowVectorXd numbers(keys.size());
    std::iota(numbers.begin(), numbers.end(), static_cast<double>(first));
    records.emplace(keys, numbers, comm);
  }

  Eigen::ArrayX<bool>
  Checkpoint::has_cells(const std::vector<CellKey> &keys) const
  {
    return records->look_up(keys).is_known;
  }

  StoredHistory
  Checkpoint::history(const Space &space) const
  {
    const CellDirectory::Answer numbers = records->look_up(owned_cells(space.mesh));
    const std::size_t           size    = space.dofs_per_cell * sizeof(double);
    const bool                  matches =
      numbers.is_known.all() && space.n_cells == n_cells &&
      dofs_per_cell * sizeof(double) == size &&
      std::abs(space.measure - header.measure) <= 1e-9 * space.measure &&
      (!header.fingerprint || are_alike(*header.fingerprint, fingerprint_of(space.mesh)));
    if (max_over_ranks(matches ? 0 : 1, space.comm) > 0)
      refuse_mesh();

    std::vector<double> step_sizes = header.earlier_step_sizes;
    step_sizes.insert(step_sizes.begin(), header.clock.step_size);
    step_sizes.push_back(0);

    StoredHistory stored{header.clock, {}};
    for (std::size_t i = 0; i < header.r_ratios.size(); ++i)
      stored.levels.push_back(
        {std::vector(header.fields.size(), DofCoefficients::zero(space.n_owned_dofs())),
         header.r_ratios[i],
         step_sizes[i]});
    share_errors(space.comm, [&] {
      for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
        {
          const std::string record =
            read_records(static_cast<std::size_t>(numbers.entries(cell)), 1);
          const char *next = &record[sizeof(CellKey)];
          for (StoredHistory::Entry &entry : stored.levels)
            for (DofCoefficients &u : entry.u)
              std::memcpy(
                space.on_cell(u, cell).data(), std::exchange(next, next + size), size);
        }
    });
    return stored;
  }

  void
  Checkpoint::refuse_mesh() const
  {
    throw InputError(
      "Domain: the mesh is not the one in the checkpoint " + in_quotes(path.string()) +
      "; Initial condition/File starts a new run from a checkpoint on any mesh");
  }

  FoundCheckpoint
  find_checkpoint(const Path &directory, MPI_Comm comm)
  {
    std::vector<std::string> faults;
    for (const char *name : {file_names::checkpoint, file_names::earlier_checkpoint})
      try
        {
          std::error_code error;
          if (max_over_ranks(std::filesystem::exists(directory / name, error) ? 1 : 0,
                             comm) > 0)
            return {Checkpoint(directory / name, comm),
                    faults.empty() ? std::nullopt : std::optional(faults.front())};
        }
      catch (const DamagedCheckpoint &damage)
        {
          faults.emplace_back(damage.what());
        }
    throw InputError("cannot resume: " +
                     (faults.empty() ?
                        "there is no checkpoint in " + in_quotes(directory.string()) :
                        joined(faults, "; ")));
  }
} // namespace savdg::internal
