// The compiled half of the Python package. The files in savdg/ give it its manners.

#include <savdg/base/parallel/collective.h>
#include <savdg/simulation/run.h>
#include <savdg/simulation/stored_state.h>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <atomic>

#include "calls.h"

namespace
{
  using namespace savdg;
  using namespace savdg::internal;
  namespace py = pybind11;
  using Array  = py::array_t<double, py::array::c_style | py::array::forcecast>;
  using Points = std::vector<std::array<double, 3>>;

  /** @p handle is a communicator as Fortran numbers it; without one, that of all ranks.
   */
  MPI_Comm
  communicator(const std::optional<MPI_Fint> handle)
  {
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

  /** The result refers to a function in @p data without keeping it alive. */
  OwnInitial
  initial_of(const py::handle data, const bool is_field)
  {
    if (py::isinstance<py::array>(data))
      {
        const auto grid = data.cast<Array>();
        return InitialGrid{{grid.shape(), grid.shape() + grid.ndim()},
                           {grid.data(), grid.data() + grid.size()},
                           is_field};
      }
    return [data](const Points        &points,
                  const std::size_t    n_coordinates,
                  std::vector<double> &values) {
      in_python([&] {
        Array coordinates({n_coordinates, points.size()},
                          {points.size() * entry_size, entry_size});
        for (std::size_t d = 0; d < n_coordinates; ++d)
          for (std::size_t i = 0; i < points.size(); ++i)
            coordinates.mutable_data()[d * points.size() + i] = points[i][d];

        // The caller in savdg/_initial.py keeps the exception, and raises it again.
        const py::object result = data(coordinates);
        if (result.is_none())
          throw InputError(
            "the initial function has raised an exception on another rank");
        const auto array = result.cast<Array>();
        values.assign(array.data(), array.data() + array.size());
      });
    };
  }

  /** An array or a function, and whether that is what field() gave. */
  using Data = std::pair<py::object, bool>;

  /** Data by the name of their field. Those for the only field have no name. */
  using DataByField = std::map<std::optional<std::string>, Data>;

  std::pair<OwnInitial, OwnFields>
  initial_of(const DataByField &all)
  {
    std::pair<OwnInitial, OwnFields> result;
    for (const auto &[name, data] : all)
      if (OwnInitial own = initial_of(data.first, data.second); !name)
        result.first = std::move(own);
      else if (const auto *grid = std::get_if<InitialGrid>(&own))
        result.second[*name] = *grid;
      else
        result.second[*name] = std::get<InitialFunction>(own);
    return result;
  }

  /** A Run that Python's signal handlers and other threads can reach between two steps.
   */
  class PythonRun : public Held<Run>
  {
  public:
    PythonRun(const std::filesystem::path  &file,
              std::vector<std::string>      overrides,
              const bool                    resume,
              const bool                    estimate_error,
              const std::optional<double>   accuracy,
              const DataByField            &initial,
              const std::optional<MPI_Fint> comm)
    {
      Job job{file, std::move(overrides), resume};
      job.estimate_error                        = estimate_error;
      job.accuracy                              = accuracy;
      job.prints_warnings                       = false;
      job.host                                  = Host::python;
      std::tie(job.initial, job.initial_fields) = initial_of(initial);
      job.wants_stop                            = [this] { return wants_stop(); };
      // The search for an accuracy takes steps, which Ctrl-C must be able to stop.
      handles_signals = PyThread_get_thread_ident() == main_thread;
      with_mpi([&] {
        const auto run =
          std::make_shared<Run>(job, communicator(comm), Caller::simulation);
        run->output();
        run->offer_directory();
        object = run;
      });
      handles_signals = false;
      is_made         = true;
      if (raised)
        std::rethrow_exception(std::exchange(raised, nullptr));
    }

    /** Does @p work, and then raises what a signal handler has raised meanwhile. */
    void
    change(const std::function<void(Run &)> &work)
    {
      const bool is_main_thread = PyThread_get_thread_ident() == main_thread;
      with_mpi([&] {
        const std::shared_ptr<Run> run = get();
        const bool was_handling        = std::exchange(handles_signals, is_main_thread);
        ++n_calls_under_way;
        const auto leave = [&] {
          handles_signals = was_handling;
          if (--n_calls_under_way == 0)
            run->offer_directory();
        };
        try
          {
            work(*run);
          }
        catch (...)
          {
            leave();
            throw;
          }
        leave();
      });
      if (raised)
        std::rethrow_exception(std::exchange(raised, nullptr));
    }

    /** Python runs its signal handlers in this thread alone. */
    inline static unsigned long main_thread = 0;

    std::atomic<bool> must_stop = false;

  private:
    bool
    wants_stop()
    {
      // Getting the GIL can take 5 ms, and a step far less.
      constexpr double seconds_between_pauses = 0.02;
      if (since_pause.seconds() > seconds_between_pauses)
        {
          if (!handles_signals)
            const Pause for_other_threads;
          else
            in_python([&] {
              if (!raised && PyErr_CheckSignals() != 0)
                raised = std::make_exception_ptr(py::error_already_set());
            });
          since_pause = {};
        }
      return raised != nullptr || must_stop || (is_made && !object);
    }

    Stopwatch          since_pause;
    bool               handles_signals   = false;
    bool               is_made           = false;
    unsigned int       n_calls_under_way = 0;
    std::exception_ptr raised;
  };

  /** u on its mesh: the present one of a run, or that in a checkpoint. */
  class PythonState : public Held<State>
  {
  public:
    static std::unique_ptr<PythonState>
    of(const std::function<State()> &make)
    {
      auto held = std::make_unique<PythonState>();
      in_turn([&] { held->object = std::make_shared<State>(make()); });
      return held;
    }

    Array
    values_at(const std::vector<Array>         &coordinates,
              const std::optional<std::string> &field) const
    {
      Points points(coordinates.at(0).size());
      for (std::size_t d = 0; d < coordinates.size(); ++d)
        {
          if (d >= 3 || coordinates[d].size() != coordinates[0].size())
            throw py::value_error(
              "a point has up to three coordinates, in arrays of one size");
          for (std::size_t i = 0; i < points.size(); ++i)
            points[i][d] = coordinates[d].data()[i];
        }
      return as_array(with_mpi(
        [&] { return (field ? object->field(*field) : *object).values_at(points); }));
    }
  };

  void
  bind_state(py::module_ &module)
  {
    py::class_<PythonState>(module, "State")
      .def_property_readonly(
        "step", [](const PythonState &state) { return state.object->statistics().step; })
      .def_property_readonly(
        "time", [](const PythonState &state) { return state.object->statistics().time; })
      .def_property_readonly(
        "space_dimension",
        [](const PythonState &state) { return state.object->space_dimension(); })
      .def_property_readonly(
        "fields", [](const PythonState &state) { return state.object->field_names(); })
      .def("bounds",
           [](const PythonState &state) {
             return with_mpi([&] { return state.object->bounds(); });
           })
      .def("values_at", &PythonState::values_at);
    module.def("load_state",
               [](const std::filesystem::path  &name,
                  const py::buffer             &content,
                  const std::optional<MPI_Fint> comm) {
                 const py::buffer_info bytes = content.request();
                 return PythonState::of([&] {
                   need_mpi();
                   const OwnCommunicator own = duplicate_of(communicator(comm));
                   return stored_state(Checkpoint(name,
                                                  {static_cast<const char *>(bytes.ptr),
                                                   static_cast<std::size_t>(bytes.size)},
                                                  *own),
                                       *own);
                 });
               });
  }

  void
  bind_changes(py::class_<PythonRun> &run_class)
  {
    run_class
      .def("step",
           [](PythonRun &self, const std::optional<double> dt) {
             self.change([&](Run &run) { run.step(dt); });
           })
      .def("run_until",
           [](PythonRun &self, const std::optional<double> time) {
             Status status{};
             self.change([&](Run &run) {
               status = time ? run.run_until(*time) : run.run_to_end();
             });
             return status;
           })
      .def("finish", [](PythonRun &self) { self.change(&Run::finish); })
      .def("write_checkpoint",
           [](PythonRun &self) { self.change(&Run::write_checkpoint); })
      .def("set_parameter",
           [](PythonRun &self, const std::string &path, const std::string &text) {
             self.change([&](Run &run) { run.set_parameter(path, text); });
           })
      .def("set_u",
           [](PythonRun &self, const DataByField &data) {
             self.change([initial = initial_of(data)](Run &run) {
               run.replace_u(initial.first, initial.second);
             });
           })
      .def("request_stop", [](PythonRun &self) { self.must_stop = true; })
      .def("close", &PythonRun::close);
  }

  void
  bind_queries(py::class_<PythonRun> &run_class)
  {
    const auto query = [](const auto function) {
      return [function](const PythonRun &self) {
        return in_turn([&] { return function(*self.get()); });
      };
    };
    run_class
      .def("state",
           [](const PythonRun &self) {
             return PythonState::of([&] { return self.get()->stepper().state(); });
           })
      .def("warnings", query([](const Run &run) { return run.state.guards.warnings(); }))
      .def("writes_files", query([](const Run &run) { return run.problem.writes_files; }))
      .def("n_ranks", query([](const Run &run) { return n_ranks(run.problem.comm); }))
      .def("holds_on_any_rank",
           [](const PythonRun &self, const bool condition) {
             return with_mpi(
               [&] { return holds_on_any_rank(condition, self.get()->problem.comm); });
           })
      .def("summary",
           [](const PythonRun &self, const bool only_if_final) {
             return in_turn([&] {
               const std::shared_ptr<Run> run = self.get();
               if (!only_if_final && run->final_summary().is_null())
                 need_mpi();
               if (!only_if_final)
                 run->stepper(); // it throws if the solution was lost
               return (only_if_final ? run->final_summary() : run->output().summary())
                 .dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
             });
           })
      .def("columns", query([](Run &run) {
             std::vector<std::string> names;
             for (const auto &[name, column] : *run.output().columns)
               names.push_back(name);
             return names;
           }))
      .def("column", [](const PythonRun &self, const std::string &name) {
        return as_array(in_turn([&] { return self.get()->output().columns->at(name); }));
      });
  }
} // namespace

PYBIND11_MODULE(_core, module)
{
  py::register_exception<InputError>(module, "InputError", PyExc_ValueError);
  py::register_exception<RunError>(module, "RunError", PyExc_RuntimeError);
  py::enum_<Status>(module, "Status")
    .value("completed", Status::completed)
    .value("steady", Status::steady)
    .value("interrupted", Status::interrupted)
    .value("event", Status::event);
  module.def("version", &version);
  module.def("comm_self",
             [] { return with_mpi([] { return MPI_Comm_c2f(MPI_COMM_SELF); }); });
  module.def("abort_unless_all_fail",
             [](const int status) { in_turn([&] { abort_unless_all_fail(status); }); });
  module.def("keep_turns_to_this_thread",
             &keep_turns_to_this_thread,
             py::call_guard<py::gil_scoped_release>());
  PythonRun::main_thread = py::module_::import("threading")
                             .attr("main_thread")()
                             .attr("ident")
                             .cast<unsigned long>();

  bind_state(module);
  py::class_<PythonRun> run_class(module, "Run");
  run_class.def(py::init<const std::filesystem::path &,
                         std::vector<std::string>,
                         bool,
                         bool,
                         std::optional<double>,
                         const DataByField &,
                         std::optional<MPI_Fint>>());
  bind_changes(run_class);
  bind_queries(run_class);
}
