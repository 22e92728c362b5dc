! A sweep of the Lorenz system through the Fortran module.
program from_fortran
  use, intrinsic :: iso_fortran_env, only: real64
  use restage
  implicit none
  integer, parameter :: instances = 4
  real(real64) :: values(3, instances), y(3, instances), outputs(3, 2, instances)
  type(restage_solver) :: solver
  type(restage_progress) :: progress(instances)
  integer :: i

  do i = 1, instances
    values(:, i) = [10d0, 7d0 * (i - 1), 8d0 / 3]
    y(:, i) = [1, 0, 0]
  end do

  call check(solver%create("Lorenz", instances))
  call check(solver%set("rtol", 1d-8))
  call check(solver%set_parameters(values))
  call check(solver%advance(y, 1d0, times=[0.5d0, 1d0], outputs=outputs))
  call check(solver%read_progress(progress))

  if (any(outputs(:, 2, :) /= y) .or. any(progress%t /= 1)) error stop "The outputs are wrong"
  if (restage_status_name(progress(1)%status) /= "ok") error stop "The status is wrong"
  if (solver%advance(y(1:2, :), 2d0) /= RESTAGE_BAD_INPUT) error stop "A wrong shape was taken"
  call solver%destroy()
  print "(3es25.17)", y

contains

  subroutine check(code)
    integer, intent(in) :: code
    if (code /= RESTAGE_OK) error stop "It failed. " // restage_message()
  end subroutine

end program
