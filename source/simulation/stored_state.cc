#include <savdg/base/parallel/collective.h>
#include <savdg/simulation/stored_state.h>
#include <savdg/space/extent.h>
#include <savdg/space/point_values.h>
#include <savdg/space/state_source.h>

namespace savdg::internal
{
  namespace
  {
    Job
    job_of_geometry(const Checkpoint &checkpoint)
    {
      // A plugin that is gone, and was not the domain, may have left parameters.
      const auto known = Settings({}, MPI_COMM_SELF).geometry();
      Job        job;
      for (const auto &[path, text] : checkpoint.header.geometry)
        if (known.count(path) > 0)
          job.overrides.push_back(path + "=" + quote_if_needed(text));
      // The Definitions may use the fields.
      if (checkpoint.header.fields != FieldNames{"u"})
        job.overrides.insert(job.overrides.end(),
                             {"Model/Name=expression",
                              "Model/Fields=" + joined(checkpoint.header.fields, ", ")});
      return job;
    }

    /**
     * Coarsens the cells that have an ancestor in @p checkpoint. Returns whether any
     * went.
     */
    bool
    merge_below_stored_cells(const Checkpoint &checkpoint,
                             const Mesh       &mesh,
                             MPI_Comm          comm)
    {
      std::vector<CellKey> keys    = owned_cells(mesh);
      unsigned int         deepest = 0;
      for (const CellKey &key : keys)
        deepest = std::max(deepest, key.level());

      std::vector<int>          changes(keys.size());
      const Eigen::ArrayX<bool> is_stored = checkpoint.has_cells(keys);
      for (auto level = static_cast<unsigned int>(max_over_ranks(deepest, comm));
           level-- > 0;)
        {
          for (CellKey &key : keys)
            key = key.ancestor_on(level);
          const Eigen::ArrayX<bool> must_go = checkpoint.has_cells(keys) && !is_stored;
          for (Eigen::Index i = 0; i < must_go.size(); ++i)
            changes[i] = must_go[i] ? -1 : changes[i];
        }
      const std::size_t n_before = count_cells(mesh);
      refine_and_coarsen(mesh, changes);
      return count_cells(mesh) < n_before;
    }

    /**
     * The mesh and element of @p checkpoint. Its faults are none of this run's
     * parameters.
     */
    std::shared_ptr<Space>
    own_space_of(const Checkpoint &checkpoint, MPI_Comm comm)
    {
      try
        {
          if (checkpoint.header.notes.value("has_own_mesh", false))
            throw InputError(
              "it was the triangulation of a program, which can only resume from it");
          Settings stored(job_of_geometry(checkpoint), comm);
          stored.domain.uses_v0_1_auto_refinement =
            checkpoint.header.notes.value("has_first_rule", true);
          stored.domain.wavelength =
            checkpoint.header.notes.value("wavelength", stored.domain.wavelength);
          if (!checkpoint.header.saved_domain.empty())
            stored.domain.shapes.chosen().load(checkpoint.header.saved_domain);
          const Mesh mesh = stored.make_mesh(comm);
          rebuild_stored_mesh(checkpoint, mesh, comm);
          return make_space(mesh, stored.element);
        }
      catch (const InputError &error)
        {
          throw InputError(
            "the checkpoint " + in_quotes(checkpoint.path.string()) +
            " refers to a mesh that cannot be made: " +
            replaced(error.what(), words_of(Host::library).overrides + ": ", ""));
        }
    }

    CellFunction
    interpolate(const Space &from, const DofCoefficients &u, const Space &to)
    {
      const Element tensor{to.element.dim, Family::dgq, to.element.degree};
      const Rule    rule = dealii::QGauss<1>(tensor.degree + 1);
      // Of a cell's width: how far two meshes of one curved domain may differ.
      constexpr double      slack  = 0.05;
      const Eigen::VectorXd widths = cell_widths(to);
      std::vector<Probe>    probes;
      to.for_each_cell(rule, [&](const CellPoints &cell) {
        for (const Position &x : cell.positions)
          probes.push_back({x, slack * widths[cell.cell]});
      });

      const std::vector<double> values = values_at(from, u, probes, slack);
      share_errors(to.comm, [&] {
        for (std::size_t i = 0; i < values.size(); ++i)
          if (std::isnan(values[i]))
            throw InputError("its domain lacks the point " +
                             position_text(probes[i].x, to.space_dimension));
      });

      const Eigen::MatrixXd to_points =
        tensor.values_at(tensor.nonlinear_rule()) * tensor.projection_from(rule);
      const Eigen::Index n = to_points.cols();
      return [values, to_points, n](const CellPoints &cell, Eigen::VectorXd &result) {
        result.noalias() = to_points * Eigen::VectorXd::Map(&values[cell.cell * n], n);
      };
    }
  } // namespace

  void
  check_resumable(const Checkpoint &checkpoint, const Settings &settings, MPI_Comm comm)
  {
    if (checkpoint.header.fields != settings.fields())
      throw ParameterError("Model/Fields",
                           "differs from the checkpoint's " +
                             in_quotes(joined(checkpoint.header.fields, ", ")) +
                             "; a run resumes with its own fields, but Initial "
                             "condition/File starts a new run from a checkpoint");
    const Settings stored(job_of_geometry(checkpoint), comm);
    for (const auto &[path, text] : settings.geometry())
      if (const std::string &name =
            settings.element.dim == stored.element.dim ? path : "Dimension";
          settings.parameters.meaning(name) != stored.parameters.meaning(name) &&
          settings.parameters.unmet_condition(name).empty())
        throw ParameterError(name,
                             "differs from the checkpoint's " +
                               in_quotes(stored.parameters.text_of(name)) +
                               "; a run resumes on its own mesh and element, but Initial "
                               "condition/File starts a new run from a checkpoint");
  }

  bool
  names_other_mesh_file(const Checkpoint &checkpoint,
                        const Settings   &settings,
                        MPI_Comm          comm)
  {
    try
      {
        const Settings stored(job_of_geometry(checkpoint), comm);
        return !are_alike(fingerprint_of(stored.make_mesh(comm)),
                          fingerprint_of(settings.make_mesh(comm)));
      }
    catch (const InputError &)
      {
        return false;
      }
  }

  void
  rebuild_stored_mesh(const Checkpoint &checkpoint, const Mesh &mesh, MPI_Comm comm)
  {
    if (checkpoint.header.fingerprint &&
        !are_alike(*checkpoint.header.fingerprint, fingerprint_of(mesh)))
      checkpoint.refuse_mesh();

    // A program's own first mesh can be finer in places than the stored one.
    while (checkpoint.header.notes.value("has_own_mesh", false) &&
           merge_below_stored_cells(checkpoint, mesh, comm))
      {
      }

    // Each cell that the checkpoint still lacks has its descendants in there.
    for (std::size_t n_before = 0;
         n_before < count_cells(mesh) && count_cells(mesh) < checkpoint.n_cells;)
      {
        n_before = count_cells(mesh);
        const Eigen::ArrayXi changes =
          1 - checkpoint.has_cells(owned_cells(mesh)).cast<int>();
        refine_and_coarsen(mesh, {changes.begin(), changes.end()});
      }
  }

  State
  stored_state(const Checkpoint &checkpoint, MPI_Comm comm)
  {
    std::map<std::string, double>      row     = checkpoint.header.row();
    const Clock                       &clock   = checkpoint.header.clock;
    const std::shared_ptr<const Space> space   = own_space_of(checkpoint, comm);
    StoredHistory                      history = checkpoint.history(*space);
    std::vector<FieldSource>           fields;
    for (const std::string &name : checkpoint.header.fields)
      fields.push_back({name,
                        nullptr,
                        row[name + "_mean"],
                        row[name + "_l2"],
                        0,
                        std::move(history.levels[0].u[fields.size()])});
    return state_of(space,
                    {clock.step,
                     clock.time,
                     clock.step_size,
                     row["free_energy"],
                     row["modified_energy"],
                     row["r"],
                     row["r_ratio"],
                     row["energy_residual"]},
                    std::move(fields));
  }

  SpaceFunction
  read_checkpoint_function(const Path &file, const std::string &field, const Space &first)
  {
    const Checkpoint                   checkpoint(file, first.comm);
    const std::shared_ptr<const Space> space = own_space_of(checkpoint, first.comm);
    if (space->element.dim != first.element.dim ||
        space->space_dimension != first.space_dimension)
      throw InputError("the checkpoint " + in_quotes(file.string()) +
                       " is of another dimension");

    const FieldNames &stored = checkpoint.header.fields;
    if (stored.size() > 1 && std::count(stored.begin(), stored.end(), field) == 0)
      throw InputError("the checkpoint " + in_quotes(file.string()) + " has no field " +
                       in_quotes(field) + ", but " + joined(stored, ", "));
    return [space,
            u = checkpoint.history(*space)
                  .levels[0]
                  .u[stored.size() > 1 ? index_of_field(field, stored) : 0]](
             const Space &target) {
      return blaming("Initial condition/File",
                     [&] { return InitialData{interpolate(*space, u, target)}; });
    };
  }
} // namespace savdg::internal
