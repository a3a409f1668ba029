import { IsInt, IsOptional, IsString, MaxLength } from 'class-validator';

/** For the contenders that don't derive their checks from the columns. */
export class CreatePostDto {
  @IsInt() authorId!: number;
  @IsString() @MaxLength(200) title!: string;
  @IsString() body!: string;
  @IsString() @MaxLength(20) status!: string;
}

export class UpdatePostDto {
  @IsOptional() @IsInt() authorId?: number;
  @IsOptional() @IsString() @MaxLength(200) title?: string;
  @IsOptional() @IsString() body?: string;
  @IsOptional() @IsString() @MaxLength(20) status?: string;
}
