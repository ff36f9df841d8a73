#pragma once

#include <savdg/errors.h>
#include <savdg/model.h>
#include <savdg/section.h>
#include <savdg/state.h>
#include <savdg/version.h>

#include <map>
#include <optional>
#include <set>
#include <string>

namespace savdg
{
  /**
   * What all plugins share. Their functions may throw an InputError, on all ranks alike.
   */
  class Plugin
  {
  public:
    virtual ~Plugin() = default;

    /** Adds parameters to the @p section in which the plugin is chosen. */
    virtual void
    declare([[maybe_unused]] const Section &section)
    {
    }
  };

  /** The boundary ids that each name stands for. */
  using BoundaryNames = std::map<std::string, std::set<unsigned int>>;

  /**
   * Coarse cells that are polynomial images of the unit cell, as mesh generators give.
   */
  struct CurvedCells
  {
    unsigned int degree = 1; ///< in each direction
    /** Where a point of the unit cell lies, on the coarse cell with this index. */
    std::function<std::array<double, 3>(std::size_t                  cell,
                                        const std::array<double, 3> &unit)>
      position;
  };

  /** The size of the first mesh, known before much memory goes into it. */
  struct MeshPlan
  {
    double       coarse_cells = 0;   ///< of DomainPlugin::create()
    unsigned int refinements  = 0;   ///< of every cell, after that
    bool         is_lattice = false; ///< whether the cells are the equal bricks of a box
  };

  /** A choice of Model/Name. */
  class ModelPlugin : public Plugin
  {
  public:
    /** The equation. */
    virtual Model
    model() const = 0;
  };

  /** A choice of Initial condition/Name. */
  class InitialConditionPlugin : public Plugin
  {
  public:
    /** u at @p x for t = 0. Absent directions of @p x are 0. */
    virtual double
    value(const std::array<double, 3> &x) const = 0;

    /** The start of one @p field, counted from 0, in a model that has several. */
    virtual double
    value_of_field([[maybe_unused]] const std::size_t field,
                   const std::array<double, 3>       &x) const
    {
      return value(x);
    }
  };

  /**
   * A choice of Domain/Shape. Override create() for the dimensions that it has. It fills
   * in coarse cells, with their manifolds, boundary ids and periodic faces.
   */
  class DomainPlugin : public Plugin
  {
  public:
    /** Whether the domain is a surface in space. */
    virtual bool
    is_surface() const
    {
      return false;
    }

    /**
     * For a domain that sets its own number of cells. Domain/Refinements then does not
     * apply.
     */
    virtual std::optional<MeshPlan>
    plan([[maybe_unused]] const unsigned int dim) const
    {
      return std::nullopt;
    }

    /** For boundary data. A name that is a number takes the place of that id. */
    virtual BoundaryNames
    boundary_names() const
    {
      return {};
    }

    /** The shapes of the coarse cells, for a curved domain that has no manifolds. */
    virtual std::optional<CurvedCells>
    curved_cells() const
    {
      return std::nullopt;
    }

    /** What the user should know about a doubtful mesh. */
    virtual std::vector<std::string>
    warnings() const
    {
      return {};
    }

    /**
     * What a checkpoint must hold beside the parameters, such as the content of a file.
     */
    virtual std::string
    save() const
    {
      return {};
    }

    /**
     * Takes back what save() gave, when a checkpoint is the initial data of another run.
     */
    virtual void
    load([[maybe_unused]] const std::string &saved)
    {
    }

    /** Creates a mesh on a line. */
    virtual void
    create(dealii::Triangulation<1, 1> &triangulation) const;

    /** Creates a mesh in the plane. */
    virtual void
    create(dealii::Triangulation<2, 2> &triangulation) const;

    /** Creates a mesh in space. */
    virtual void
    create(dealii::Triangulation<3, 3> &triangulation) const;

    /** A surface. */
    virtual void
    create(dealii::Triangulation<2, 3> &triangulation) const;
  };

  /** A choice of Mesh refinement/Indicator. */
  class IndicatorPlugin : public Plugin
  {
  public:
    /**
     * A number for each cell of State::for_each_cell(); large where the mesh should be
     * fine. It is asked for each field, and the largest counts.
     */
    virtual std::vector<double>
    evaluate(const State &state) const = 0;

    /** By what factor the number grows when cells of this @p degree are twice as wide. */
    virtual double
    growth([[maybe_unused]] const unsigned int degree) const
    {
      return 1;
    }

    /** The Threshold for elements of this @p degree, unless the user names one. */
    virtual double
    default_threshold([[maybe_unused]] const unsigned int degree) const
    {
      return 1e-4;
    }
  };

  /** A column of statistics.csv, for Output/Extra columns. */
  class StatisticPlugin : public Plugin
  {
  public:
    /** Called on all ranks after each step. That of rank 0 is written. */
    virtual double
    evaluate(const State &state) const = 0;
  };

  /// @cond
  namespace internal
  {
    void
    add_factory(const std::string                              &name,
                const std::function<std::unique_ptr<Plugin>()> &make);
  }
  /// @endcond

  /**
   * Offers the class Kind under @p name. Returns true, so as to initialize a constant.
   */
  template <typename Kind>
  bool
  add_plugin(const std::string &name)
  {
    internal::add_factory(name, [] { return std::make_unique<Kind>(); });
    return true;
  }
} // namespace savdg

/// @cond
#ifdef DEBUG
#  define SAVDG_PLUGIN_BUILD SAVDG_BUILD ", Debug"
#else
#  define SAVDG_PLUGIN_BUILD SAVDG_BUILD ", Release"
#endif
#define SAVDG_EXPORT extern "C" __attribute__((visibility("default")))
/// @endcond

/** Begins the one function of a shared library that calls savdg::add_plugin(). */
#define SAVDG_PLUGINS                                                                    \
  SAVDG_EXPORT const char savdg_plugin_stamp[] = "plugin built for " SAVDG_PLUGIN_BUILD; \
  SAVDG_EXPORT void       savdg_add_plugins()
