#pragma once

#include <savdg/base/files.h>
#include <savdg/errors.h>
#include <savdg/mesh/cell_directory.h>
#include <savdg/mesh/fingerprint.h>
#include <savdg/time/history/history.h>

#include <nlohmann/json.hpp>

/** Checkpoints. doc/output.md gives the format. */
namespace savdg::internal
{
  /** All of a checkpoint but the coefficients. */
  struct CheckpointHeader
  {
    /** The columns of statistics.csv at its step, as far as they are numbers. */
    std::map<std::string, double>
    row() const;

    /** The texts of the parameters that define the mesh and the element, by path. */
    std::map<std::string, std::string> geometry;
    double                             measure = 0;

    Clock clock;

    /** One for each level, from the present one back. */
    std::vector<double> r_ratios;

    /** The sizes of the steps that led to the levels between the present one and the
     * oldest. */
    std::vector<double> earlier_step_sizes;

    /** What the run remembers beside the scheme's state, such as its warnings. */
    nlohmann::json notes = nlohmann::json::object();

    /**
     * The fingerprint of the coarse mesh. Checkpoints of savdg 0.1 have none, and no
     * saved domain.
     */
    std::optional<Fingerprint> fingerprint = {};
    /** What DomainPlugin::save() gave. */
    std::string saved_domain = {};

    /** Only format 3 has others than these. */
    std::vector<std::string> fields = {"u"};
  };

  /**
   * Writes a checkpoint to disk, and only then turns the last one into the earlier one.
   * The clock, the ratios of r and the step sizes in the @p header come from the @p
   * history.
   */
  void
  write_checkpoint(const Path          &directory,
                   CheckpointHeader     header,
                   const Space         &space,
                   const StoredHistory &history);

  class DamagedCheckpoint : public InputError
  {
  public:
    using InputError::InputError;
  };

  /** A checkpoint file, of which each rank reads only its share. */
  class Checkpoint
  {
  public:
    /** Checks every byte, with the work shared among the ranks. Throws an InputError. */
    Checkpoint(const Path &path, MPI_Comm comm);

    /** From the @p bytes of a file, which must outlive it. @p path is for messages. */
    Checkpoint(const Path &path, std::string_view bytes, MPI_Comm comm);

    /** Whether the file begins like a checkpoint. */
    static bool
    is_one(const Path &path);

    /** Collective, like history(). */
    Eigen::ArrayX<bool>
    has_cells(const std::vector<CellKey> &keys) const;

    /** The levels, without the scheme's memory. Throws an InputError unless @p space has
     * the stored cells. */
    StoredHistory
    history(const Space &space) const;

    /** Throws the InputError for a mesh that is not the stored one. */
    [[noreturn]] void
    refuse_mesh() const;

    Path             path;
    CheckpointHeader header;
    std::size_t      n_cells = 0;

  private:
    /** The cells that one rank wrote, sorted by key. */
    struct Block
    {
      std::size_t   first_cell;
      std::size_t   n_cells;
      std::uint32_t checksum;
    };

    /** Checks the @p size bytes of the file, and finds the cells in them. */
    void
    check_and_index(std::uint64_t size, MPI_Comm comm);

    /** Returns the format, and reads on only if it is known. */
    std::uint32_t
    read_header(std::uint64_t size);

    std::size_t
    record_size() const;

    /** The bytes of @p count records, from that with the number @p first on. */
    std::string
    read_records(std::size_t first, std::size_t count) const;

    /** Each rank checks an even share of the records, and enters their keys. */
    void
    index_records(MPI_Comm comm);

    std::function<std::string(std::uint64_t position, std::size_t n_bytes)> read;

    std::uint64_t      start_of_records = 0;
    std::size_t        dofs_per_cell    = 0;
    std::vector<Block> blocks;
    /** The number of the record of each cell. */
    std::optional<CellDirectory> records;
  };

  struct FoundCheckpoint
  {
    Checkpoint checkpoint;

    /** What is wrong with the last checkpoint, if this is the one before. */
    std::optional<std::string> damage;
  };

  /** The last good checkpoint in @p directory. Throws an InputError if there is none. */
  FoundCheckpoint
  find_checkpoint(const Path &directory, MPI_Comm comm);
} // namespace savdg::internal
