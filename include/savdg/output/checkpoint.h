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

  /** A checkpoint file, mapped into memory so that each rank reads only what it needs. */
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
      const char   *start;
      std::size_t   n_cells;
      std::uint32_t checksum;
    };

    /** Checks the bytes that @p get gives on each rank, and finds the cells in them. */
    void
    read(const std::function<std::string_view()> &get, MPI_Comm comm);

    /** Returns the format, and reads on only if it is known. */
    std::uint32_t
    read_header(std::string_view bytes);

    std::size_t
    record_size() const;

    /** Each rank reads the keys of an even share of the records. */
    void
    index_records(MPI_Comm comm);

    /** Empty if the caller has the bytes. */
    std::shared_ptr<const char> mapping;
    std::size_t                 dofs_per_cell = 0;
    std::vector<Block>          blocks;
    /** Where the record of each cell starts, counted from the first block. */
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
