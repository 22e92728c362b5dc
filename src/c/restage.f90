! The C interface for Fortran. Arrays have their indices in the reverse of C's order:
! y(component, instance), or y(species, point, instance) for a field.
module restage
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: restage_solver, restage_progress, restage_message, restage_status_name

  integer, parameter, public :: RESTAGE_OK = 0, RESTAGE_SOME_FAILED = 1, RESTAGE_BAD_INPUT = -1, &
                                RESTAGE_OUT_OF_MEMORY = -2, RESTAGE_ERROR = -3
  integer, parameter, public :: RESTAGE_DOUBLE = 0, RESTAGE_FLOAT = 1

  type, bind(c) :: restage_array
    type(c_ptr) :: data = c_null_ptr
    integer(c_int32_t) :: type = RESTAGE_DOUBLE, on_device = 0
    integer(c_int64_t) :: rank = 0, shape(4) = 0, strides(4) = 0
  end type

  type, bind(c) :: restage_progress
    integer(c_int32_t) :: status, event
    real(c_double) :: t, step
    integer(c_int64_t) :: steps, rejected, fast_evals, slow_evals, implicit_solves, &
                          newton_iterations, stiff_steps, events, event_bits
  end type

  ! All but destroy are functions that return a code.
  type :: restage_solver
    type(c_ptr) :: handle = c_null_ptr
  contains
    procedure :: create, destroy, reset, read_progress
    procedure, private :: set_number, set_whole, set_switch, set_numbers, set_text
    generic :: set => set_number, set_whole, set_switch, set_numbers, set_text
    procedure, private :: set_doubles, set_floats, advance_doubles, advance_floats
    generic :: set_parameters => set_doubles, set_floats
    generic :: advance => advance_doubles, advance_floats
  end type

  interface
    integer(c_int) function c_create(solver, model, type, instances) bind(c, name="restage_create")
      import
      type(c_ptr), intent(out) :: solver
      character(kind=c_char), intent(in) :: model(*)
      integer(c_int), value :: type
      integer(c_int64_t), value :: instances
    end function
    subroutine c_destroy(solver) bind(c, name="restage_destroy")
      import
      type(c_ptr), value :: solver
    end subroutine
    integer(c_int) function c_set_numbers(solver, option, values, count) &
        bind(c, name="restage_set_numbers")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: option(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: count
    end function
    integer(c_int) function c_set_text(solver, option, text) bind(c, name="restage_set_text")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: option(*), text(*)
    end function
    integer(c_int) function c_set_parameters(solver, array) bind(c, name="restage_set_parameters")
      import
      type(c_ptr), value :: solver
      type(restage_array), intent(in) :: array
    end function
    integer(c_int) function c_reset(solver, t_start) bind(c, name="restage_reset")
      import
      type(c_ptr), value :: solver
      type(restage_array), intent(in) :: t_start
    end function
    integer(c_int) function c_advance(solver, y, t_end, times, count, outputs) &
        bind(c, name="restage_advance_with_outputs")
      import
      type(c_ptr), value :: solver
      type(restage_array), intent(in) :: y, t_end, outputs
      real(c_double), intent(in), optional :: times(*)
      integer(c_int64_t), value :: count
    end function
    integer(c_int) function c_read_progress(solver, first, count, progress) &
        bind(c, name="restage_read_progress")
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: first, count
      type(restage_progress), intent(out) :: progress(*)
    end function
    type(c_ptr) function c_message() bind(c, name="restage_message")
      import
    end function
    type(c_ptr) function c_status_name(status) bind(c, name="restage_status_name")
      import
      integer(c_int), value :: status
    end function
    integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  function from_c(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    text = ""
    if (.not. c_associated(pointer)) return
    call c_f_pointer(pointer, letters, [c_strlen(pointer)])
    text = transfer(letters, repeat(" ", size(letters)))
  end function

  function restage_message() result(text)
    character(:), allocatable :: text
    text = from_c(c_message())
  end function

  function restage_status_name(status) result(text)
    integer, intent(in) :: status
    character(:), allocatable :: text
    text = from_c(c_status_name(status))
  end function

  type(restage_array) function described(values, type, on_device) result(array)
    type(*), intent(in), target, contiguous :: values(..)
    integer, intent(in) :: type
    logical, intent(in), optional :: on_device
    integer(c_int64_t) :: stride
    integer :: r
    array = restage_array(type=type, rank=rank(values))
    if (size(values) > 0) array%data = c_loc(values)
    if (present(on_device)) array%on_device = merge(1, 0, on_device)
    if (rank(values) > size(array%shape)) return
    stride = 1
    do r = 1, rank(values)
      array%shape(rank(values) + 1 - r) = size(values, r, c_int64_t)
      array%strides(rank(values) + 1 - r) = stride
      stride = stride * size(values, r, c_int64_t)
    end do
  end function

  integer function create(self, model, instances, type)
    class(restage_solver), intent(inout) :: self
    character(*), intent(in) :: model
    integer, intent(in) :: instances
    integer, intent(in), optional :: type
    integer :: chosen
    chosen = RESTAGE_DOUBLE
    if (present(type)) chosen = type
    call self%destroy()
    create = c_create(self%handle, trim(model) // c_null_char, chosen, int(instances, c_int64_t))
  end function

  subroutine destroy(self)
    class(restage_solver), intent(inout) :: self
    call c_destroy(self%handle)
    self%handle = c_null_ptr
  end subroutine

  integer function set_numbers(self, option, values)
    class(restage_solver), intent(in) :: self
    character(*), intent(in) :: option
    real(c_double), intent(in) :: values(:)
    set_numbers = c_set_numbers(self%handle, trim(option) // c_null_char, values, &
                                size(values, kind=c_int64_t))
  end function

  integer function set_number(self, option, value)
    class(restage_solver), intent(in) :: self
    character(*), intent(in) :: option
    real(c_double), intent(in) :: value
    set_number = set_numbers(self, option, [value])
  end function

  integer function set_whole(self, option, value)
    class(restage_solver), intent(in) :: self
    character(*), intent(in) :: option
    integer, intent(in) :: value
    set_whole = set_number(self, option, real(value, c_double))
  end function

  integer function set_switch(self, option, value)
    class(restage_solver), intent(in) :: self
    character(*), intent(in) :: option
    logical, intent(in) :: value
    set_switch = set_whole(self, option, merge(1, 0, value))
  end function

  integer function set_text(self, option, text)
    class(restage_solver), intent(in) :: self
    character(*), intent(in) :: option, text
    set_text = c_set_text(self%handle, trim(option) // c_null_char, trim(text) // c_null_char)
  end function

  ! The values are (parameter, instance).
  integer function set_doubles(self, values, on_device)
    class(restage_solver), intent(in) :: self
    real(c_double), intent(in), target, contiguous :: values(:, :)
    logical, intent(in), optional :: on_device
    set_doubles = c_set_parameters(self%handle, described(values, RESTAGE_DOUBLE, on_device))
  end function

  integer function set_floats(self, values, on_device)
    class(restage_solver), intent(in) :: self
    real(c_float), intent(in), target, contiguous :: values(:, :)
    logical, intent(in), optional :: on_device
    set_floats = c_set_parameters(self%handle, described(values, RESTAGE_FLOAT, on_device))
  end function

  ! Here and below, a time is one for all instances or an array with one for each.
  integer function reset(self, t_start)
    class(restage_solver), intent(in) :: self
    real(c_double), intent(in), target, contiguous :: t_start(..)
    reset = c_reset(self%handle, described(t_start, RESTAGE_DOUBLE))
  end function

  integer function advance_any(self, y, t_end, times, outputs)
    class(restage_solver), intent(in) :: self
    type(restage_array), intent(in) :: y, outputs
    real(c_double), intent(in), target, contiguous :: t_end(..)
    real(c_double), intent(in), optional :: times(:)
    type(restage_array) :: ends
    ends = described(t_end, RESTAGE_DOUBLE)
    if (present(times)) then
      advance_any = c_advance(self%handle, y, ends, times, size(times, kind=c_int64_t), outputs)
    else
      advance_any = c_advance(self%handle, y, ends, count=0_c_int64_t, outputs=outputs)
    end if
  end function

  ! The outputs have the index of the times before the instance.
  integer function advance_doubles(self, y, t_end, times, outputs, on_device) result(code)
    class(restage_solver), intent(in) :: self
    real(c_double), intent(inout), target, contiguous :: y(..)
    real(c_double), intent(in), target, contiguous :: t_end(..)
    real(c_double), intent(in), optional :: times(:)
    real(c_double), intent(inout), target, contiguous, optional :: outputs(..)
    logical, intent(in), optional :: on_device
    type(restage_array) :: stored
    if (present(outputs)) stored = described(outputs, RESTAGE_DOUBLE, on_device)
    code = advance_any(self, described(y, RESTAGE_DOUBLE, on_device), t_end, times, stored)
  end function

  integer function advance_floats(self, y, t_end, times, outputs, on_device) result(code)
    class(restage_solver), intent(in) :: self
    real(c_float), intent(inout), target, contiguous :: y(..)
    real(c_double), intent(in), target, contiguous :: t_end(..)
    real(c_double), intent(in), optional :: times(:)
    real(c_float), intent(inout), target, contiguous, optional :: outputs(..)
    logical, intent(in), optional :: on_device
    type(restage_array) :: stored
    if (present(outputs)) stored = described(outputs, RESTAGE_FLOAT, on_device)
    code = advance_any(self, described(y, RESTAGE_FLOAT, on_device), t_end, times, stored)
  end function

  ! Of the first size(progress) instances.
  integer function read_progress(self, progress)
    class(restage_solver), intent(in) :: self
    type(restage_progress), intent(out) :: progress(:)
    read_progress = c_read_progress(self%handle, 0_c_int64_t, size(progress, kind=c_int64_t), progress)
  end function

end module
