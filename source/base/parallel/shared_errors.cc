#include <savdg/base/parallel/collective.h>
#include <savdg/base/parameter_error.h>

#include <chrono>
#include <iostream>
#include <limits>
#include <thread>
#include <utility>

namespace savdg::internal
{
  namespace
  {
    constexpr unsigned int no_rank = std::numeric_limits<int>::max();

    /** An exception in a form that can be sent. */
    struct ErrorMessage
    {
      explicit ErrorMessage(const std::exception_ptr &error)
      {
        try
          {
            if (error)
              std::rethrow_exception(error);
          }
        catch (const std::exception &known)
          {
            text           = known.what();
            type           = typeid(known).name();
            is_input_error = dynamic_cast<const InputError *>(&known) != nullptr;
            if (const auto *of_parameter = dynamic_cast<const ParameterError *>(&known))
              path = of_parameter->path;
          }
        catch (...)
          {
            text = "something was thrown that is no std::exception";
          }
      }

      [[noreturn]] void
      throw_from(const unsigned int root, MPI_Comm comm)
      {
        broadcast(text, root, comm);
        broadcast(path, root, comm);
        MPI_Bcast(&is_input_error, 1, MPI_CXX_BOOL, static_cast<int>(root), comm);
        if (!path.empty())
          throw ParameterError(path, text.substr(path.size() + 2));
        if (is_input_error)
          throw InputError(text);
        throw RunError(text);
      }

      std::string text;
      std::string path;
      std::string type;
      bool        is_input_error = false;
    };

    std::exception_ptr
    exception_of(const std::function<void()> &work)
    {
      try
        {
          work();
          return nullptr;
        }
      catch (...)
        {
          return std::current_exception();
        }
    }

    /** The innermost call_user_code() that is under way. */
    struct UserCall
    {
      MPI_Comm comm;
      /** Set once check_other_ranks() has found an error, which all ranks then know. */
      std::exception_ptr shared_error;
    };
    thread_local UserCall *user_call = nullptr;

    /** MPI never matches this nonblocking reduction with a user's blocking one. */
    void
    agree_on_user_error(MPI_Comm comm, const std::exception_ptr &own_error)
    {
      constexpr int milliseconds_of_patience = 60'000;

      unsigned int first_failed = own_error ? this_rank(comm) : no_rank;
      MPI_Request  request      = MPI_REQUEST_NULL;
      MPI_Iallreduce(
        MPI_IN_PLACE, &first_failed, 1, MPI_UNSIGNED, MPI_MIN, comm, &request);
      for (int is_done = 0, waited = 0; own_error && is_done == 0; ++waited)
        {
          if (waited == milliseconds_of_patience)
            {
              std::cerr << "savdg: error: on rank " << this_rank(comm)
                        << " alone: " << ErrorMessage(own_error).text << std::endl;
              MPI_Abort(comm, 1);
            }
          std::this_thread::sleep_for(std::chrono::milliseconds(1));
          MPI_Test(&request, &is_done, MPI_STATUS_IGNORE);
        }
      MPI_Wait(&request, MPI_STATUS_IGNORE);
      if (first_failed != no_rank)
        ErrorMessage(own_error).throw_from(first_failed, comm);
    }
    /** Whether every rank has an @p error, and all are of one type. Collective. */
    bool
    is_same_on_all_ranks(const std::exception_ptr &error, MPI_Comm comm)
    {
      const std::string own_type   = ErrorMessage(error).type;
      std::string       first_type = own_type;
      broadcast(first_type, 0, comm);
      return max_over_ranks(error && own_type == first_type ? 0 : 1, comm) == 0;
    }
  } // namespace

  void
  share_errors(MPI_Comm comm, const std::function<void()> &work)
  {
    const std::exception_ptr own_error    = exception_of(work);
    unsigned int             first_failed = own_error ? this_rank(comm) : no_rank;
    MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_UNSIGNED, MPI_MIN, comm);
    if (first_failed != no_rank)
      ErrorMessage(own_error).throw_from(first_failed, comm);
  }

  void
  on_first_rank(MPI_Comm comm, const std::function<void()> &work)
  {
    share_errors(comm, [&] {
      if (this_rank(comm) == 0)
        work();
    });
  }

  void
  call_user_code(MPI_Comm comm, const std::function<void()> &work)
  {
    UserCall                 call{comm, nullptr};
    UserCall *const          outer     = std::exchange(user_call, &call);
    const std::exception_ptr own_error = exception_of(work);
    user_call                          = outer;
    if (call.shared_error)
      std::rethrow_exception(call.shared_error);
    agree_on_user_error(comm, own_error);
  }

  void
  call_users_callback(MPI_Comm comm, const std::function<void()> &callback)
  {
    std::exception_ptr own_error;
    try
      {
        call_user_code(comm, [&] {
          try
            {
              callback();
            }
          catch (...)
            {
              own_error = std::current_exception();
              throw;
            }
        });
      }
    catch (const std::runtime_error &error)
      {
        // What a callback throws on all ranks alike is the user's own way out of a run.
        if (!is_same_on_all_ranks(own_error, comm))
          throw RunError(std::string("a callback threw: ") + error.what());
        std::rethrow_exception(own_error);
      }
  }

  void
  check_other_ranks(MPI_Comm comm)
  {
    if (user_call == nullptr || user_call->comm != comm)
      return;
    if (!user_call->shared_error)
      user_call->shared_error = exception_of([&] { agree_on_user_error(comm, nullptr); });
    if (user_call->shared_error)
      std::rethrow_exception(user_call->shared_error);
  }

  bool
  is_on_all_ranks(const std::exception &error)
  {
    return dynamic_cast<const RunError *>(&error) != nullptr ||
           dynamic_cast<const InputError *>(&error) != nullptr;
  }

} // namespace savdg::internal
