// The compiled half of the Python package. savdg/__init__.py gives it its manners.

#include <savdg/errors.h>
#include <savdg/simulation.h>

#include <dlfcn.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

namespace
{
  namespace py = pybind11;
  using Array  = py::array_t<double, py::array::c_style | py::array::forcecast>;
  using Points = std::vector<std::array<double, 3>>;

  /** Threads slow down savdg's small products. NumPy gets its own number back after each
   * call. */
  class OneBlasThread
  {
  public:
    OneBlasThread()
    {
      if (get != nullptr && set != nullptr && (before = get()) > 1)
        set(1);
    }

    OneBlasThread(const OneBlasThread &) = delete;

    OneBlasThread &
    operator=(const OneBlasThread &) = delete;

    ~OneBlasThread()
    {
      if (before > 1)
        set(before);
    }

  private:
    inline static const auto get =
      reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
    inline static const auto set =
      reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
    int before = 1;
  };

  /** @p handle is a communicator as Fortran numbers it; without one, that of all ranks.
   */
  MPI_Comm
  communicator(const std::optional<MPI_Fint> handle)
  {
    if (savdg::start_mpi())
      Py_AtExit([] { MPI_Finalize(); });
    return handle ? MPI_Comm_f2c(*handle) : MPI_COMM_WORLD;
  }

  /**
   * Every array that we make is given its strides. Before version 2.12, pybind11 would
   * take them from the data type, whose size it reads as 0 under NumPy 2.
   */
  constexpr std::size_t entry_size = sizeof(double);

  /** Takes over the memory of @p values. */
  Array
  as_array(std::vector<double> values)
  {
    auto             *kept = new std::vector<double>(std::move(values));
    const py::capsule owner(
      kept, [](void *vector) { delete static_cast<std::vector<double> *>(vector); });
    return Array({kept->size()}, {entry_size}, kept->data(), owner);
  }

  savdg::InitialFunction
  initial_function(const py::object &function)
  {
    return [function](const Points        &points,
                      const py::ssize_t    n_coordinates,
                      std::vector<double> &values) {
      Array coordinates({static_cast<std::size_t>(n_coordinates), points.size()},
                        {points.size() * entry_size, entry_size});
      for (py::ssize_t d = 0; d < n_coordinates; ++d)
        for (std::size_t i = 0; i < points.size(); ++i)
          coordinates.mutable_data()[d * points.size() + i] = points[i][d];
      const auto result = function(coordinates).cast<Array>();
      values.assign(result.data(), result.data() + result.size());
    };
  }

  /** A Simulation that Python's signal handlers can interrupt between two steps. */
  class Run
  {
  public:
    Run(const std::filesystem::path  &file,
        std::vector<std::string>      overrides,
        const bool                    resume,
        const bool                    estimate_error,
        const py::object             &initial,
        const std::optional<MPI_Fint> comm)
    {
      savdg::Job job{file, std::move(overrides), resume};
      job.estimate_error  = estimate_error;
      job.prints_warnings = false;
      job.wants_stop      = [this] {
        if (!raised && PyErr_CheckSignals() != 0)
          raised = std::make_exception_ptr(py::error_already_set());
        return raised != nullptr;
      };
      if (py::isinstance<py::array>(initial))
        {
          const auto grid = initial.cast<Array>();
          job.initial     = savdg::InitialGrid{{grid.shape(), grid.shape() + grid.ndim()},
                                           {grid.data(), grid.data() + grid.size()}};
        }
      else if (!initial.is_none())
        job.initial = initial_function(initial);
      simulation = std::make_unique<savdg::Simulation>(job, communicator(comm));
    }

    /** Raises what a signal handler has raised meanwhile. */
    savdg::Status
    checked(const savdg::Status status)
    {
      if (raised)
        std::rethrow_exception(std::exchange(raised, nullptr));
      return status;
    }

    std::unique_ptr<savdg::Simulation> simulation;

  private:
    std::exception_ptr raised;
  };

  void
  bind_state(py::module_ &module)
  {
    using savdg::State;
    py::class_<State>(module, "State")
      .def_property_readonly("step",
                             [](const State &state) { return state.statistics().step; })
      .def_property_readonly("time",
                             [](const State &state) { return state.statistics().time; })
      .def_property_readonly("space_dimension", &State::space_dimension)
      .def("bounds", &State::bounds)
      .def("values_at", [](const State &state, const std::vector<Array> &coordinates) {
        Points points(coordinates.at(0).size());
        for (std::size_t d = 0; d < coordinates.size(); ++d)
          {
            if (d >= 3 || coordinates[d].size() != coordinates[0].size())
              throw py::value_error(
                "a point has up to three coordinates, in arrays of one size");
            for (std::size_t i = 0; i < points.size(); ++i)
              points[i][d] = coordinates[d].data()[i];
          }
        return as_array(state.values_at(points));
      });
    module.def(
      "load_state",
      [](const std::filesystem::path &checkpoint, const std::optional<MPI_Fint> comm) {
        return savdg::load_state(checkpoint, communicator(comm));
      });
  }

  void
  bind_run(py::module_ &module)
  {
    const py::call_guard<OneBlasThread> one_thread;
    py::class_<Run>(module, "Run")
      .def(py::init<const std::filesystem::path &,
                    std::vector<std::string>,
                    bool,
                    bool,
                    const py::object &,
                    std::optional<MPI_Fint>>(),
           one_thread)
      .def(
        "step",
        [](Run &run, const std::optional<double> dt) {
          dt ? run.simulation->step(*dt) : run.simulation->step();
        },
        one_thread)
      .def(
        "run_until",
        [](Run &run, const double time) {
          return run.checked(run.simulation->run_until(time));
        },
        one_thread)
      .def(
        "run", [](Run &run) { return run.checked(run.simulation->run()); }, one_thread)
      .def(
        "finish", [](Run &run) { run.simulation->finish(); }, one_thread)
      .def(
        "write_checkpoint",
        [](Run &run) { run.simulation->write_checkpoint(); },
        one_thread)
      .def(
        "set_parameter",
        [](Run &run, const std::string &path, const std::string &text) {
          run.simulation->set_parameter(path, text);
        },
        one_thread)
      .def("state", [](const Run &run) { return run.simulation->state(); })
      .def("warnings", [](const Run &run) { return run.simulation->warnings(); })
      .def("columns",
           [](Run &run) {
             std::vector<std::string> names;
             for (const auto &[name, column] : run.simulation->statistics())
               names.push_back(name);
             return names;
           })
      .def("column", [](Run &run, const std::string &name) {
        return as_array(run.simulation->statistics().at(name));
      });
  }
} // namespace

PYBIND11_MODULE(_core, module)
{
  py::register_exception<savdg::InputError>(module, "InputError", PyExc_ValueError);
  py::register_exception<savdg::RunError>(module, "RunError", PyExc_RuntimeError);
  py::enum_<savdg::Status>(module, "Status")
    .value("completed", savdg::Status::completed)
    .value("steady", savdg::Status::steady)
    .value("interrupted", savdg::Status::interrupted);
  module.def("version", &savdg::version);
  bind_state(module);
  bind_run(module);
}
